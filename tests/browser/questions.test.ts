// What a user asks in the form, and how the result answers it.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import type { Page } from "playwright-core";

import { button, drawn, field, heading, paperForm, start } from "./browser";
import { assertNear, browserTest, idle } from "./fixture";
import { scalar } from "./loops";

async function addRequirement(
  page: Page,
  name: string,
  value: string,
  most: string,
  after = "",
): Promise<void> {
  await field(page, "Name of a new requirement").fill(name);
  await button(page, "Add requirement").click();
  const row = page.getByRole("group", { name: `Requirement ${name}` });
  await row.getByLabel(`${name}: value`).fill(value);
  await row.getByLabel("At most").fill(most);
  await row.getByLabel("After").fill(after);
}

browserTest(
  "a refuted requirement sets the headline and the colour, although the envelope is proved",
  async (page, server) => {
    await page.goto(
      `/#/?from=${await server.submit({ ...scalar(1.2), envelope: { x: 1 }, time_limit: 20 })}`,
    );
    // Within the limit, x halves at each step.
    await addRequirement(page, "calm", "x", "0.2", "3");
    await addRequirement(page, "quick", "x", "0.2", "2");
    await start(page);
    await heading(page, 'Refuted: a simulated run breaks the requirement "quick"').waitFor();
    await page.locator(".banner.tone-refuted").waitFor();
    const calm = page.getByRole("region", { name: "Requirement calm" });
    await calm.getByText("Proved", { exact: true }).waitFor();
    const highest = Number((await calm.locator("dd").first().innerText()).split(" to ")[1]);
    assert(highest >= 0.125 && highest <= 0.2, String(highest));
    await calm.locator(".plot .area-proved").waitFor();
    await page
      .getByRole("region", { name: "Requirement quick" })
      .getByText(/reaches 0\.25 at 2 samples/)
      .waitFor();

    await page.getByRole("link", { name: "Jobs" }).click();
    await page.getByRole("row", { name: /Refuted.*1 of 2 requirements proved/ }).waitFor();
  },
);

const lag = {
  type: "loop",
  T_s: 0.01,
  states: ["x"],
  parameters: { k: 0.05, r: 2 },
  signals: { u: "sat(k*(r - x), -5, 5)" },
  next: { x: "x + u" },
};

browserTest(
  "a step that is too slow is refuted, and its gains are found from there",
  async (page, server) => {
    await page.goto(`/#/?from=${await server.submit({ model: lag, envelope: { x: 0 }, time_limit: 20 })}`);
    await field(page, "Name of a new step").fill("pitch");
    await button(page, "Add step").click();
    await field(page, "pitch: response").fill("x");
    await field(page, "Steps to").fill("r");
    await field(page, "Time to 90 %").fill("200 ms");
    await start(page);
    // 0.95^45 is the first power below 0.1.
    await page
      .getByRole("region", { name: "Requirement pitch.rise" })
      .getByText("450 ms", { exact: true })
      .waitFor();
    await page.getByRole("link", { name: "Find gains" }).click();
    await field(page, "Parameter").selectOption("k");
    await field(page, "From").first().fill("0.01");
    await field(page, "To").fill("0.9");
    await start(page, "Find gains");
    await page.locator(".banner.tone-proved").waitFor();
    await page.getByRole("link", { name: "Edit the tuned job" }).click();
    await page.getByRole("button", { name: "Prove stability" }).waitFor();
    assert(Number(await field(page, "k").inputValue()) > 1 - 0.1 ** (1 / 20));
  },
);

browserTest("a clearance gives the proved gain margin beside the linear one", async (page, server) => {
  const requirements = { peak: { value: "x", max: 3 } };
  const job = {
    model: { ...lag, parameters: { k: 0.5, r: 2 } },
    envelope: { x: 0 },
    requirements,
    time_limit: 10,
  };
  await page.goto(`/#/?from=${await server.submit(job)}`);
  await field(page, "Clearance").check();
  await start(page, "Clear the design");
  const row = page.getByRole("row", { name: /^gain, up/i });
  await row.waitFor();
  // The first sample passes 3 at three times the gain, and the loop is unstable at four times.
  const [proved = 0, , linear = 0] = (await row.getByRole("cell").allInnerTexts()).map(parseFloat);
  assert(proved > 9 && proved <= 20 * Math.log10(3), String(proved));
  assertNear(linear, 20 * Math.log10(4), 0.01);
  await page.getByRole("img", { name: "Bode plot of the open loop" }).waitFor();
});

browserTest("a horizon in the form asks only up to there", async (page, server) => {
  const model = { type: "loop", states: ["x"], next: { x: "1.1*x" } };
  await page.goto(`/#/?from=${await server.submit({ model, envelope: { x: 1 } })}`);
  await addRequirement(page, "size", "x", "3");
  await field(page, "Horizon").fill("11");
  await start(page);
  await heading(page, 'Proved: the loop meets the requirement "size" up to 11 samples').waitFor();
  await page.getByRole("region", { name: "Requirement size" }).locator(".plot .area-proved").waitFor();
  assert.doesNotMatch(await page.getByRole("region", { name: "Envelope" }).innerText(), /converge|bounded/);
});

browserTest(
  "a gust gives a bounded result, which does not say that anything converges",
  async (page, server) => {
    const model = {
      type: "loop",
      parameters: { w: { min: -0.1, max: 0.1 } },
      states: ["x"],
      next: { x: "0.5*x + w" },
    };
    await page.goto(`/#/jobs/${(await server.finish({ model, envelope: { x: 1 }, time_limit: 20 })).id}`);
    await heading(page, "Proved: the loop stays bounded from the whole envelope").waitFor();
    await drawn(page);
    assert.doesNotMatch(await page.getByRole("region", { name: "Envelope" }).innerText(), /converge/);
    await page.getByRole("region", { name: "Parameters" }).getByText("may change in time").waitFor();
  },
);

browserTest(
  "a differential equation typed into the form is proved in continuous time",
  async (page, server) => {
    await page.goto(paperForm);
    await button(page, "Blank form: Equations").click();
    await field(page, "states").fill("x");
    await field(page, "Continuous time").check();
    // As a next value, this would be unstable.
    await field(page, "Derivative of x").fill("-3*x");
    await field(page, "x").fill("2");
    const id = await start(page);
    await heading(page, "Proved: the loop converges from every state").waitFor();
    await page.locator(".record").getByText("continuous time").waitFor();
    assert(!(await server.text(`jobs/${id}/job`)).includes("next"));
  },
);

browserTest(
  "the form says when the controller follows the plant, and can hold it",
  async (page, server) => {
    await page.goto("/#/?example=nominal");
    await field(page, "q_m").waitFor();
    await page.waitForLoadState("networkidle");
    await field(page, "M_m").fill("8.4");
    await page.getByText(/M_d follows M_m, so it went from −8.4 to 8.4/).waitFor();
    await button(page, "Hold M_d at −8.4").click();
    await page.getByText("The controller moved too.").waitFor({ state: "detached" });
    assert.match(await server.text(`jobs/${await start(page)}/job`), /"M_m": ?8.4,.*"M_d": ?-8.4/s);
  },
  idle,
);

browserTest(
  "a value with its own unit stands beside no other, and a count is offered no range",
  async (page) => {
    await page.goto(paperForm);
    const unit = field(page, "delta_max").locator("..").getByText("rad");
    await field(page, "delta_max").fill("45 deg");
    assert.equal(await unit.count(), 0);
    await field(page, "delta_max").fill("7e-1");
    assert.equal(await unit.count(), 1);
    await page.goto("/#/?example=cyclone-delay");
    await field(page, "delay").waitFor();
    assert.equal(await button(page, "Give delay a range").count(), 0);
  },
  idle,
);

browserTest("angles can be drawn and typed in degrees", async (page, server) => {
  const { id } = await server.finish(await server.example("nominal"));
  await page.goto(`/#/jobs/${id}?at.delta_LP=0.1`);
  await field(page, "Degrees").check();
  await page.locator(".portrait .plot").getByText("q_m (deg/s)").waitFor();
  assertNear(Number(await field(page, "Value of delta_LP").inputValue()), 18 / Math.PI, 1e-6);
  await page.getByRole("region", { name: "Parameters" }).getByText("default: M_m").waitFor();
});

browserTest(
  "settings and a dropped log become a job, with advice in the dialog's words",
  async (page, server) => {
    await page.goto(paperForm);
    const open = (label: string, name: string, text: string): Promise<void> =>
      field(page, label).setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
    await open("Open a file", "copter.param", "ATC_RAT_PIT_P,0.135\n");
    await button(page, "Import").click();
    const advice = await page.getByRole("dialog").getByRole("alert").innerText();
    assert.match(advice, /“Add a file”.*effectiveness=120; .* under “Values to set”/);
    assert.doesNotMatch(advice, /--/);

    const rows = ["time,setpoint,rate,command"];
    for (let k = 0, rate = 0, push = 0; k < 8000; k++) {
      const setpoint = Math.sign(Math.sin(Math.floor(k / 60) ** 2));
      const command = 0.135 * (setpoint - rate);
      rows.push([k / 400, setpoint, rate, command].join());
      push += 0.08 * (120 * command - push);
      rate += push / 400;
    }
    await open("Add a file", "flight.csv", `${rows.join("\n")}\n`);
    await page.getByRole("dialog").getByText("flight.csv").waitFor();
    await button(page, "Import").click();
    const notes = page.getByRole("region", { name: "The importer's notes" });
    await notes.getByText("which this log supports").waitFor();
    await notes.getByRole("img", { name: "The fit" }).evaluate((image: HTMLImageElement) => image.decode());
    await page.getByRole("img", { name: "Block diagram" }).waitFor();
    assert.match(await server.text(`jobs/${await start(page)}/job`), /"pid-rate".*flight\.csv/s);
  },
  idle,
);

browserTest(
  "an airframe's include is asked for, and can be added in the dialog",
  async (page) => {
    await page.goto(paperForm);
    const open = (label: string, name: string, buffer: Buffer): Promise<void> =>
      field(page, label).setInputFiles({ name, mimeType: "text/xml", buffer });
    await open("Open a file", "top.xml", Buffer.from('<airframe><include href="conf/quad.xml"/></airframe>'));
    await button(page, "Import").click();
    const advice = await page.getByRole("dialog").getByRole("alert").innerText();
    assert.match(advice, /conf\/quad\.xml.*“Add a file”/);
    assert.doesNotMatch(advice, /--|PAPARAZZI_HOME/);

    const quad = readFileSync(new URL("../../tests/client/airframes/quad-simple.xml", import.meta.url));
    await open("Add a file", "quad.xml", quad);
    await page.getByRole("list", { name: "Files" }).getByText("quad.xml").waitFor();
    await button(page, "Import").click();
    const notes = await page.getByRole("region", { name: "The importer's notes" }).innerText();
    assert.match(notes, /rate_gain is/);
    assert.doesNotMatch(notes, /--[a-z]/);
  },
  idle,
);

browserTest(
  "an airframe file is imported with the importer's notes, and a damaged file is refused",
  async (page, server) => {
    await page.goto(paperForm);
    const open = (name: string, buffer: Buffer): Promise<void> =>
      field(page, "Open a file").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
    await open("policy.onnx", Buffer.from("not a network"));
    await button(page, "Import").click();
    await page.getByRole("dialog").getByRole("alert").waitFor();
    await button(page, "Close").click();

    await open(
      "quad.xml",
      readFileSync(new URL("../../tests/client/airframes/quad-simple.xml", import.meta.url)),
    );
    await field(page, "Axis").selectOption("roll");
    await button(page, "Import").click();
    await page.getByRole("region", { name: "The importer's notes" }).getByText("Not in file").waitFor();
    assert.match(await server.text(`jobs/${await start(page)}/job`), /roll.*"indi-rate"/s);
  },
  idle,
);
