import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";

import type { Page } from "playwright-core";

import { button, download, drawn, field, heading, layer } from "./browser";
import { assertNear, browserTest } from "./fixture";
import { offset, scalar } from "./loops";

/** The map from data to the screen's pixels, read off the tick labels as a user would. */
async function axisOf(
  page: Page,
  axis: "x" | "y",
): Promise<{ pixel: (value: number) => number; value: (pixel: number) => number }> {
  const ticks = await page.locator(`.portrait [aria-label="${axis}-axis tick label"] text`).evaluateAll(
    (labels, name) =>
      labels.map((label) => {
        const box = label.getBoundingClientRect();
        return {
          value: Number(label.textContent.replace("−", "-")),
          pixel: name === "x" ? box.x + box.width / 2 : box.y + box.height / 2,
        };
      }),
    axis,
  );
  const [first, last] = [ticks[0], ticks.at(-1)];
  assert(first && last);
  const slope = (last.pixel - first.pixel) / (last.value - first.value);
  return {
    pixel: (value) => first.pixel + slope * (value - first.value),
    value: (pixel) => first.value + (pixel - first.pixel) / slope,
  };
}

/** The highest value that a layer reaches on the horizontal axis. */
async function rightEnd(page: Page, name: string): Promise<number> {
  const right = await layer(page, name)
    .locator("path")
    .evaluate((path) => path.getBoundingClientRect().right);
  return (await axisOf(page, "x")).value(right);
}

browserTest(
  "the portrait follows the choice of states, the units, the sliders and the zoom",
  async (page, server) => {
    const { id, result } = await server.finish(offset(1.2));
    await page.goto(`/#/jobs/${id}`);
    await drawn(page);
    assertNear(await rightEnd(page, "area-converging"), 15, 0.3);
    assertNear(await rightEnd(page, "line-envelope"), 18, 0.1);
    assert((await rightEnd(page, "area-proved")) < 15.05);

    await field(page, "Normalised").check();
    await drawn(page);
    assertNear((await rightEnd(page, "line-envelope")) * (result?.states[0]?.scale ?? 0), 8, 0.1);
    await field(page, "Physical").check();

    await field(page, "Horizontal").selectOption("z");
    await page.getByRole("slider", { name: "x" }).waitFor();
    await drawn(page);
    assertNear(await rightEnd(page, "line-envelope"), 2, 0.1);
    await layer(page, "area-proved").waitFor();
    await page.getByRole("slider", { name: "x" }).press("End");
    await layer(page, "area-proved").waitFor({ state: "detached" });
    await field(page, "Value of x").fill("11");
    await page.keyboard.press("Enter");
    await layer(page, "area-proved").waitFor();

    await page.waitForURL(/x=z.*at\.x=11$/);
    await page.reload();
    assert.equal(await field(page, "Value of x").inputValue(), "11");
    await drawn(page);
    const width = async (): Promise<number> => axisOf(page, "x").then(({ pixel }) => pixel(1) - pixel(0));
    const before = await width();
    await button(page, "Zoom in").click();
    await drawn(page);
    assertNear((await width()) / before, 2, 0.1);
  },
);

browserTest(
  "a click starts a trajectory there, with its command against the limits",
  async (page, server) => {
    await page.goto(`/#/jobs/${(await server.finish(offset(1.2))).id}`);
    await drawn(page);
    await page.locator(".portrait .plot").scrollIntoViewIfNeeded();
    const [x, y] = [await axisOf(page, "x"), await axisOf(page, "y")];
    await page.mouse.click(x.pixel(12), y.pixel(1));
    await page.getByText("Converges in simulation").last().waitFor();
    await page.getByText("Starts inside the proved set").waitFor();
    assertNear(x.pixel(Number(await field(page, "Start of x").inputValue())), x.pixel(12), 2.5);
    assertNear(y.pixel(Number(await field(page, "Start of y").inputValue())), y.pixel(1), 2.5);
    await layer(page, "line-trajectory").waitFor();
    assert.equal(
      await page
        .getByRole("img", { name: "u over time, against its limits" })
        .locator(".line-saturation")
        .count(),
      2,
    );

    await field(page, "Start of x").fill("15.1");
    await page.keyboard.press("Enter");
    await page.getByText("Diverges in simulation").waitFor();
    assert.match(await download(page, "Trajectory CSV"), /^0,15\.1,/m);
    for (let i = 0; i < 6; i++) await page.locator(".portrait .chart").press("ArrowLeft");
    await page.getByText("Starts inside the proved set").waitFor();

    await button(page, "Show the state that fails").click();
    await page.getByText("Starts outside the proved set").waitFor();
    assert(Math.abs(Number(await field(page, "Start of x").inputValue()) - 10) >= 5);
  },
);

browserTest("another job's proved set is laid over, in either units", async (page, server) => {
  const other = await server.finish({ ...offset(1.5, "Narrow"), envelope: { x: 3, y: 2, z: 2 } });
  const { id, result } = await server.finish(offset(1.2));
  await page.goto(`/#/jobs/${id}`);
  await field(page, "Overlay another job").selectOption(other.id);
  await page.getByText("Proved set of “Narrow”").waitFor();
  const reach = other.result?.reach?.x?.[1] ?? NaN;
  assertNear(await rightEnd(page, "area-overlay"), reach, 0.2);
  await field(page, "Normalised").check();
  await drawn(page);
  assertNear(10 + (await rightEnd(page, "area-overlay")) * (result?.states[0]?.scale ?? 0), reach, 0.2);
});

browserTest("nothing that answers an earlier choice passes for the present one", async (page, server) => {
  const [first, second] = [
    await server.finish(offset(1.3, "First")),
    await server.finish(offset(1.4, "Second")),
  ];
  await page.goto(`/#/jobs/${(await server.finish(offset(1.2))).id}?overlay=${first.id}`);
  await page.getByText("Proved set of “First”").waitFor();
  const asked = new Promise((resolve) => void page.route(`**/jobs/${second.id}/slice?*`, resolve));
  await field(page, "Overlay another job").selectOption(second.id);
  await asked;
  assert.equal(await page.getByText("Proved set of").count(), 0);

  await field(page, "Start of x").fill("11");
  await page.keyboard.press("Enter");
  await page.getByText("Starts inside the proved set").waitFor();
  await page.route(/trajectory|surface/, (route) => route.fulfill({ status: 500 }));
  await field(page, "Value of z").fill("1");
  await page.keyboard.press("Enter");
  await page.getByRole("region", { name: "Trajectory" }).getByRole("alert").waitFor();
  assert.equal(await page.getByText("Starts inside the proved set").count(), 0);
  await heading(page, "The surface could not be loaded").waitFor();

  await field(page, "Value of z").pressSequentially("5");
  await page.keyboard.press("Backspace");
  await page.getByRole("slider", { name: "z" }).focus();
  await button(page, "Back to equilibrium").click();
  assert.equal(await field(page, "Value of z").inputValue(), "0");
});

browserTest(
  "the surface and the simulation wait for a portrait that is slow to come",
  async (page, server) => {
    await page.goto(`/#/jobs/${(await server.finish(offset(1.2))).id}`);
    await drawn(page);
    await page.locator("canvas").waitFor();
    const order: string[] = [];
    await page.route("**/slice?*", async (route) => {
      const kind = /surface|simulate/.exec(route.request().url())?.[0] ?? "portrait";
      if (kind === "portrait") await setTimeout(600);
      order.push(kind);
      await route.continue();
    });
    await page.getByRole("slider", { name: "z" }).press("ArrowRight");
    await page.waitForResponse(/simulate/);
    assert.equal(order[0], "portrait");
  },
);

browserTest("global, unstable and one-state results each get pictures", async (page, server) => {
  const show = async (job: object, title: string): Promise<void> => {
    await page.goto(`/#/jobs/${(await server.finish(job)).id}`);
    await heading(page, title).waitFor();
    await drawn(page);
  };
  await show({ ...offset(0.5), method: "auto" }, "Proved: the loop converges from every state");
  assert.equal(await page.getByRole("cell", { name: "every value" }).count(), 3);
  await layer(page, "line-levels").waitFor();
  await page.locator("canvas").waitFor();

  await show(offset(2), "Refuted: the equilibrium is unstable");
  await layer(page, "line-flow").waitFor();
  assert.equal(await page.locator(".pole-outside title").textContent(), "1.3 + 0j");
  assert.equal(await page.getByRole("link", { name: "Certificate" }).count(), 0);

  await show(scalar(1.2), "Refuted: a state of the envelope fails in simulation");
  assertNear(await rightEnd(page, "area-proved"), 4.95, 0.15);
  await page.getByRole("img", { name: "V against x" }).waitFor();
});
