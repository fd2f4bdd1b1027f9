// Bundles the dashboard into the folder named on the command line: the files of static/, app.js, app.css,
// the licences of the bundled packages, and a gzipped copy of each.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { argv } from "node:process";
import { gzipSync } from "node:zlib";

import { build } from "esbuild";

const folder = argv[2];
mkdirSync(folder, { recursive: true });

await build({
  entryPoints: { app: "src/main.tsx" },
  outdir: folder,
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "chrome111", "firefox121", "safari16.4"],
  loader: { ".woff2": "dataurl" },
  legalComments: "none",
  logLevel: "warning",
});

// Every package that could reach the bundle is credited, however little of it is used.
const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
const licences = Object.keys(packages)
  .filter((home) => home !== "" && !packages[home].dev && !home.includes("esbuild"))
  .map((home) => {
    const name = home.split("node_modules/").at(-1);
    const file = readdirSync(home).find((entry) => /^licen[cs]e/i.test(entry));
    if (!file) throw new Error(`${name} has no licence file`);
    return `${name}\n${"=".repeat(name.length)}\n\n${readFileSync(join(home, file), "utf8").trim()}\n`;
  });
writeFileSync(join(folder, "licenses.txt"), licences.join("\n\n"));

const copied = readdirSync("static");
for (const name of copied) copyFileSync(join("static", name), join(folder, name));
for (const name of [...copied, "app.js", "app.css", "licenses.txt"]) {
  writeFileSync(join(folder, `${name}.gz`), gzipSync(readFileSync(join(folder, name)), { level: 9 }));
}
