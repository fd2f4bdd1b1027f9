import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";

import type { Page } from "playwright-core";

import type { WholeSweep } from "../../web/src/api/types";
import { button, download, field, heading, start } from "./browser";
import { browserTest, idle } from "./fixture";
import { scalar } from "./loops";

async function vary(
  page: Page,
  row: number,
  name: string,
  from: string,
  to: string,
  count: string,
): Promise<void> {
  const group = page.getByRole("group", { name: `Varied parameter ${row}` });
  await group.getByLabel("Parameter").selectOption(name);
  await group.getByLabel("From").fill(from);
  await group.getByLabel("To").fill(to);
  await group.getByLabel("Values").fill(count);
}

browserTest("a sweep draws a map whose cells open their jobs", async (page, server) => {
  await page.goto(`/#/?from=${await server.submit(scalar(1.2))}`);
  await field(page, "Sweep").check();
  await vary(page, 1, "a", "0.5", "2.1", "3");
  await button(page, "Vary another").click();
  await vary(page, 2, "k", "0.1", "0.7", "2");
  const id = await start(page, "Start the sweep");
  await page.getByRole("status").getByText("done").waitFor();

  // The pole is a - k, and beyond the limit it is a.
  const titles = (outcome: string): Promise<string[]> =>
    page.locator(`.plot .cell-${outcome} title`).allTextContents();
  await page.waitForFunction(() => !document.querySelector(".plot :is(.cell-queued, .cell-running)"));
  await page.locator(".plot .cell-refuted").waitFor();
  assert.deepEqual(await titles("global"), ["a = 0.5, k = 0.1: Global", "a = 0.5, k = 0.7: Global"]);
  assert.match((await titles("refuted")).join(), /^a = 1.3, k = 0.7: Refuted, 4\d/);
  assert.equal((await titles("unstable")).length, 3);
  assert.equal((await download(page, "CSV")).trim().split("\n").length, 7);
  assert.match(await download(page, "JUnit"), /tests="6"/);
  const [image] = await Promise.all([page.waitForEvent("download"), button(page, "SVG").click()]);
  assert.match(
    await readFile(await image.path(), "utf8"),
    /^<svg.*Scalar loop.*Refuted.*fill="rgb\(246, 185, 138\)"/s,
  );

  await page.getByRole("link", { name: "Edit and rerun" }).click();
  const again = await server.json<WholeSweep>(`sweeps/${await start(page, "Start the sweep")}?wait=60`);
  assert.deepEqual(
    again.points.map(({ values }) => Object.values(values).join()),
    ["0.5,0.1", "0.5,0.7", "1.3,0.1", "1.3,0.7", "2.1,0.1", "2.1,0.7"],
  );
  await page.goto(`/#/sweeps/${id}`);

  await page.locator(".plot .cell-refuted a").click();
  await heading(page, "Refuted: a state of the envelope fails in simulation").waitFor();
  await page.getByRole("link", { name: "part of a sweep" }).click();
  for (const key of ["ArrowRight", "ArrowRight", "ArrowUp", "Enter"])
    await page.getByRole("application").press(key);
  await heading(page, "Refuted: a state of the envelope fails in simulation").waitFor();
  await page.getByRole("link", { name: "Sweeps" }).click();
  await page.getByText("2 proved, 4 refuted").last().waitFor();
});

browserTest(
  "a spreadsheet's table starts a sweep, a bad row is named first, and the sweep can be cancelled",
  async (page, server) => {
    await page.goto(`/#/?task=sweep&from=${await server.submit(scalar(1.2))}`);
    const open = async (rows: string): Promise<void> => {
      const buffer = Buffer.from(`\ufeffa;k\r\n${rows}`, "utf16le");
      await field(page, "Use a CSV table").setInputFiles({ name: "sets.csv", mimeType: "text/csv", buffer });
      await page.getByText("sets.csv").waitFor();
    };
    await open("0,5;0,7\r\n1,2;oops\r\n");
    await button(page, "Start the sweep").click();
    await page
      .getByRole("alert")
      .getByText(/(row|line) [23].*oops/)
      .waitFor();
    assert.deepEqual((await server.json<{ sweeps: unknown[] }>("sweeps")).sweeps, []);

    await button(page, "Remove the table").click();
    await open("0,5;0,7\r\n1,2;0,6\r\n");
    await start(page, "Start the sweep");
    await page.getByRole("row", { name: "Job 2 1.2 0.6 Queued" }).waitFor();
    await button(page, "Cancel").click();
    await page.getByRole("row", { name: "Job 2 1.2 0.6 Cancelled" }).waitFor();

    await page.getByRole("link", { name: "Edit and rerun" }).click();
    await button(page, "Remove the table").waitFor();
    await start(page, "Start the sweep");
    await page.getByRole("row", { name: "Job 2 1.2 0.6 Queued" }).waitFor();
  },
  idle,
);

browserTest(
  "scattered rows are drawn as dots, and a third parameter picks a layer of the grid",
  async (page, server) => {
    const table = "a,k\n0.1,0.7\n0.5,0.3\n2.5,0.1\n0.3,0.2\n";
    const scattered = await server.json<{ id: string }>("sweeps", { job: scalar(1.2), table });
    await page.goto(`/#/sweeps/${scattered.id}`);
    await page.locator(".plot .cell-unstable a").click();
    await heading(page, "Refuted: the equilibrium is unstable").waitFor();

    const model = {
      type: "loop",
      parameters: { a: 0, b: 0, c: 0 },
      states: ["x"],
      next: { x: "(a + b + c)*x" },
    };
    const grid = await server.json<{ id: string }>("sweeps", {
      job: { model },
      vary: ["a=0:0.1:2", "b=0:1/3:2", "c=0.1:2:2"],
    });
    await server.json(`sweeps/${grid.id}?wait=60`);
    await page.goto(`/#/sweeps/${grid.id}`);
    await page.locator(".plot .cell-global a").nth(3).waitFor();
    await field(page, "c").selectOption("2");
    await page.locator(".plot .cell-unstable a").nth(3).waitFor();
    assert.equal(await page.locator(".plot a").count(), 4);
  },
);

browserTest(
  "a sweep of the plant holds the controller unless told not to, and names its units",
  async (page) => {
    for (const [hold, outcome] of [
      [true, "unstable"],
      [false, "global"],
    ] as const) {
      await page.goto("/#/?example=nominal&task=sweep");
      assert(await field(page, "Hold the controller").isChecked());
      await field(page, "Hold the controller").setChecked(hold);
      await vary(page, 1, "M_m", "-8.4", "8.4", "2");
      await start(page, "Start the sweep");
      await page
        .locator(`.plot .cell-${outcome} title`)
        .getByText("M_m = 8.4")
        .waitFor({ state: "attached" });
      await page.locator(".plot").getByText("M_m (N m/rad)").waitFor();
      await page
        .getByText(hold ? /controller is held: .*M_d/ : /M_d/)
        .first()
        .waitFor();
    }
  },
);
