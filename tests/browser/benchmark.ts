// Times a slice's redraw, from the move of a slider to the frame that shows the new portrait, beside the time
// that the server alone takes for the same slices.
import assert from "node:assert/strict";

import type { Page } from "playwright-core";

import { drawn, launch, newPage } from "./browser";
import { Server } from "./server";

const moves = 60;
const budget = 100;

async function timeRedraws(page: Page): Promise<{ redraws: number[]; requests: number[] }> {
  return page.evaluate(async (count) => {
    const slider = document.querySelector<HTMLInputElement>('input[type="range"]');
    const chart = document.querySelector(".portrait .chart");
    if (!slider || !chart) throw new Error("there is no slider to move");
    performance.setResourceTimingBufferSize(10 * count);
    performance.clearResourceTimings();
    const [middle, step] = [slider.valueAsNumber, Number(slider.step)];
    const redraws = [];
    for (let move = 1; move <= count; move++) {
      const started = performance.now();
      await new Promise<void>((resolve) => {
        const observer = new MutationObserver(() => {
          if (!performance.getEntriesByType("resource").some(({ startTime }) => startTime >= started)) return;
          observer.disconnect();
          // A task queued from an animation frame runs once that frame is painted.
          requestAnimationFrame(() => setTimeout(resolve));
        });
        observer.observe(chart, { childList: true });
        slider.valueAsNumber = middle + move * step;
        slider.dispatchEvent(new Event("input", { bubbles: true }));
      });
      redraws.push(performance.now() - started);
    }
    const requests = performance
      .getEntriesByType("resource")
      .filter(({ name }) => !/simulate|surface/.test(name));
    return { redraws, requests: requests.map(({ duration }) => duration) };
  }, moves);
}

function percentile(times: number[], share: number): number {
  return [...times].sort((a, b) => a - b)[Math.ceil(share * times.length) - 1] ?? NaN;
}

const server = await new Server().start();
const browser = await launch();
try {
  console.log(
    `Slice redraw in ms, over ${moves} moves of a slider; the budget is ${budget} at the 95th percentile.`,
  );
  console.log(["example".padEnd(20), "median", "   p95", "request (median)", "p95 / budget"].join("  "));
  for (const example of ["paper", "unstable-airframe", "cyclone-delay", "three-axis"]) {
    const { id } = await server.finish(await server.example(example));
    const faults: string[] = [];
    const page = await newPage(browser, server.url, faults);
    await page.goto(`/#/jobs/${id}`);
    await drawn(page);
    await page.locator(".portrait").scrollIntoViewIfNeeded();
    const { redraws, requests } = await timeRedraws(page);
    await page.context().close();
    assert.deepEqual(faults, []);
    const slow = percentile(redraws, 0.95);
    const cell = (value: number, width: number, digits = 1): string => value.toFixed(digits).padStart(width);
    console.log(
      [
        example.padEnd(20),
        cell(percentile(redraws, 0.5), 6),
        cell(slow, 6),
        cell(percentile(requests, 0.5), 16),
        cell(slow / budget, 12, 2),
      ].join("  "),
    );
    if (slow >= budget) process.exitCode = 1;
  }
} finally {
  await browser.close();
  await server.remove();
}
