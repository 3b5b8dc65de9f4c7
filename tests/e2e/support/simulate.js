// Ways to steer the app that several tests share.

import { readFile } from "node:fs/promises";

/** @typedef {import("playwright-core").Page} Page */

/**
 * Chooses a preset in the gallery that a button opens.
 * @param {Page} page
 * @param {string} protocol The start of its tab's title.
 * @param {string} preset Such as `register/world`.
 * @param {string} [opener]
 */
export async function choosePreset(page, protocol, preset, opener = "Scenarios") {
  await page.getByRole("button", { name: opener, exact: true }).click();
  await page.getByRole("dialog").getByRole("group").getByRole("button", { name: protocol }).click();
  await page.locator(`[data-preset="${preset}"] h3 button`).click();
}

/**
 * Picks an item of a menu.
 * @param {Page} page
 * @param {string} menu
 * @param {string} item
 */
export async function pick(page, menu, item) {
  await page.getByRole("button", { name: menu, exact: true }).click();
  await page.locator(".menu-items").getByRole("button", { name: item }).click();
}

/**
 * The text of the file that an item of a menu saves.
 * @param {Page} page
 * @param {string} menu
 * @param {string} item
 * @returns {Promise<string>}
 */
export async function downloaded(page, menu, item) {
  const [download] = await Promise.all([page.waitForEvent("download"), pick(page, menu, item)]);
  return readFile(await download.path(), "utf8");
}
