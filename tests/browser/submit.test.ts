import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import type { Job, JobList } from "../../web/src/api/types";
import type { Catalog, Example } from "../../web/src/editor/catalog";
import { button, download, drawn, field, heading, layer, start, paperForm } from "./browser";
import { browserTest, idle } from "./fixture";
import { scalar } from "./loops";
import { programs } from "./server";

browserTest("two clicks lead to the paper's result, its figures and its files", async (page, server) => {
  await page.goto("/");
  await page.getByRole("button", { name: /paper/ }).first().click();
  assert(!(await field(page, "alpha").isVisible()));
  await start(page);
  await heading(page, "Open: the envelope is only partly proved").waitFor();
  await page.getByText("alpha = 300").first().waitFor();
  const reach = await page.getByRole("row", { name: /^q_m/ }).getByRole("cell").first().innerText();
  assert(Number(reach.split(" to ")[1]) > 6, reach);

  await drawn(page);
  for (const name of [
    "area-proved",
    "line-proved",
    "line-region",
    "line-saturation",
    "line-envelope",
    "area-converging",
  ]) {
    await layer(page, name).waitFor({ state: "attached" });
  }
  await page.waitForFunction(() => {
    const canvas = document.querySelector("canvas");
    const pixels =
      canvas?.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? new Uint8Array();
    return pixels.filter((blue, i) => i % 4 === 2 && blue > (pixels[i - 2] ?? 0) + 80).length > 2000;
  });

  const certificate = await download(page, "Certificate");
  const digest = createHash("sha256").update(certificate).digest("hex");
  await page.getByText(digest).waitFor();
  writeFileSync(join(server.folder, "certificate.json"), certificate);
  execFileSync(join(programs, "roacert"), ["check", join(server.folder, "certificate.json")]);
  assert((await download(page, "Report")).includes(digest));
  assert.match(await download(page, "SVG"), /<svg[^]*q_dot_m/);
  assert.match(await download(page, "CSV"), /^layer,.*q_m,q_dot_m\r?\n[^]*^proved,/m);
});

browserTest(
  "an error stands beside its field, and nothing is queued until it is mended",
  async (page, server) => {
    await page.goto(paperForm);
    const input = field(page, "tau_act");
    await input.fill("0");
    await button(page, "Prove stability").click();
    await input.and(page.locator('[aria-invalid="true"]')).waitFor();
    assert.match(
      await page.locator(`#${(await input.getAttribute("aria-describedby")) ?? ""}`).innerText(),
      /must be .*(positive|above 0)/,
    );
    assert.deepEqual((await server.json<JobList>("jobs")).jobs, []);

    await input.fill("50 ms");
    await input.and(page.locator('[aria-invalid="false"]')).waitFor();
    assert.match(await server.text(`jobs/${await start(page)}/job`), /"tau_act": ?"50 ms"/);
  },
  idle,
);

browserTest(
  "the form shows each parameter of each model, and sends each example unchanged",
  async (page, server) => {
    await page.goto(paperForm);
    for (const model of (await server.json<Catalog>("models")).models) {
      await button(page, `Blank form: ${model.title}`).click();
      await page.locator("form").getByRole("heading", { name: model.title }).waitFor();
      const labels = await page.locator(".entry label").allTextContents();
      for (const { name } of model.parameters) assert(labels.includes(name), `${model.type} lacks ${name}`);
    }
    const seen = new Set<unknown>();
    for (const { title, job } of await server.json<Example[]>("examples")) {
      const { type } = job.model as { type: string };
      if (seen.has(type)) continue;
      seen.add(type);
      await button(page, title).click();
      assert.deepEqual(await server.json(`jobs/${await start(page)}/job`), job);
      await page.goBack();
    }
  },
  idle,
);

browserTest("a loop typed into the blank form is proved", async (page) => {
  await page.goto(paperForm);
  await button(page, "Blank form: Equations").click();
  await field(page, "states").fill("x");
  await field(page, "Next value of x").fill("1.2*x + u");
  await field(page, "Name of a new signal").fill("u");
  await button(page, "Add signal").click();
  await field(page, "u").fill("sat(-0.7*x, -1, 1)");
  await field(page, "x").fill("[-2, 4]");
  await start(page);
  await page.getByText("Proved: the loop converges from the whole envelope").waitFor();
  await page.getByRole("cell", { name: "−2 to 4" }).last().waitFor();
});

browserTest(
  "a range makes a parameter uncertain, and the controller's value must then be given",
  async (page) => {
    await page.goto(paperForm);
    await field(page, "Method").selectOption("auto");
    await button(page, "Give M_m a range").click();
    await field(page, "Lowest M_m").fill("-12.6");
    await field(page, "Highest M_m").fill("-4.2");
    await field(page, "M_d").and(page.locator('[aria-invalid="true"]')).fill("-8.4");
    await start(page);
    await heading(page, "Proved: the loop converges from every state").waitFor();
    await page.getByText("M_m from −12.6 to −4.2 N m/rad; constant").waitFor();
  },
);

browserTest("a margin shows the proved range inside the true one", async (page, server) => {
  await page.goto(`/#/?from=${await server.submit({ ...scalar(1.2), envelope: { x: 4 } })}`);
  await field(page, "Margin").check();
  await field(page, "Parameter").selectOption("a");
  await start(page, "Find the margin");
  const figures = await page
    .getByRole("region", { name: "Margin", exact: true })
    .locator("dd")
    .first()
    .waitFor()
    .then(() => page.getByRole("region", { name: "Margin", exact: true }).locator("dd").allInnerTexts());
  const proved = figures[1] ?? "";
  const fails = figures.filter((text) => text.startsWith("at ")).at(-1) ?? "";
  // From x = 4 the loop converges only while a < 1.25; its linearisation a - 0.7 is stable from -0.3 to 1.7.
  const highest = parseFloat(proved.split(" to ")[1] ?? "");
  assert(highest > 1.2 && highest < 1.25, proved);
  assert.match(figures.at(-1) ?? "", /^−0\.(3|299\d*) to 1\.(7|699\d*) /);
  assert(parseFloat(fails.slice(3)) >= 1.25, fails);
  const bar = page.getByRole("region", { name: "Margin", exact: true }).locator(".bracket .share-bar span");
  assert.deepEqual(
    (await bar.evaluateAll((parts) => parts.map((part) => part.getAttribute("class")))).slice(-3),
    ["proved", "undecided", "fails"],
  );
  await page.getByRole("link", { name: "Jobs" }).click();
  await page
    .getByRole("row", { name: /margin of a/ })
    .getByRole("link")
    .click();

  await page.getByRole("link", { name: "Edit and rerun" }).click();
  assert.equal(await field(page, "Parameter").inputValue(), "a");
});

browserTest(
  "the copied commands run in a shell and queue the same job",
  async (page, server) => {
    const job = scalar(0.5, 'it\'s $HOME `id` "quoted"\nJOB');
    await page.goto(`/#/jobs/${(await server.finish(job)).id}`);
    await button(page, "Copy as curl or CLI").click();
    for (const tool of ["curl", "roacert"]) {
      await field(page, tool).check();
      await button(page, "Copy").click();
      await page.getByText("Copied.").waitFor();
      const command = await page.evaluate(() => navigator.clipboard.readText());
      assert(command.startsWith(tool));
      const env = { PATH: `${programs}:${process.env.PATH ?? ""}` };
      execFileSync("sh", ["-c", command], { env, stdio: "pipe" });
    }
    const { jobs } = await server.json<{ jobs: Job[] }>("jobs");
    assert.equal(jobs.length, 3);
    for (const { id } of jobs) assert.deepEqual(await server.json(`jobs/${id}/job`), job);
  },
  { page: { permissions: ["clipboard-read", "clipboard-write"] } },
);

browserTest(
  "the autopilot and three-axis examples go from the form to their verdicts and pictures",
  async (page, server) => {
    const examples = await server.json<Example[]>("examples");
    const proved = "Proved: the loop converges from the whole envelope";
    const expected = { "cyclone-delay": proved, "bebop-late": "spectral radius 1.00039", attitude: proved };
    for (const [id, words] of Object.entries(expected)) {
      await page.goto("/#/");
      await button(page, examples.find((example) => example.id === id)?.title ?? id).click();
      await start(page);
      await page.getByText(words).first().waitFor();
      await drawn(page);
      await layer(page, "line-envelope").waitFor({ state: "attached" });
    }
  },
);
