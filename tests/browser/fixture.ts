import assert from "node:assert/strict";
import { after, test } from "node:test";

import type { Browser, BrowserContextOptions, Page } from "playwright-core";

import { launch, newPage } from "./browser";
import { Server, type Options } from "./server";

let browser: Promise<Browser> | undefined;
after(async () => (await browser)?.close());

interface Setup {
  server?: Options;
  page?: BrowserContextOptions;
}

/** A test with a server and a page of its own, which also fails on any fault of the page. */
export function browserTest(
  name: string,
  body: (page: Page, server: Server) => Promise<void>,
  setup: Setup = {},
): void {
  void test(name, { timeout: 300_000 }, async (context) => {
    const server = new Server(setup.server);
    context.after(() => server.remove());
    await server.start();
    const faults: string[] = [];
    const page = await newPage(await (browser ??= launch()), server.url, faults, setup.page);
    try {
      await body(page, server);
    } catch (error) {
      context.diagnostic(`${faults.join("\n")}\nThe page read: ${await page.locator("body").innerText()}`);
      throw error;
    } finally {
      await page.context().close();
    }
    assert.deepEqual(faults, []);
  });
}

export function assertNear(actual: number, expected: number, tolerance: number): void {
  assert(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}

/** For a test in which no job may start. */
export const idle = { server: { workers: 0 } };
