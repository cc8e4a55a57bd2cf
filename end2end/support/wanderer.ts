// Someone who clicks, types and goes back at random.
import type { ElementHandle, Page } from "@playwright/test";
import type { Person } from "./person.ts";

/** Numbers from 0 up to 1 that follow from the seed: a linear congruential generator, of which the high bits are used. */
export function seeded(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

const KEYS = ["Tab", "Tab", "Shift+Tab", "Enter", "Enter", "Escape", "Escape", "Space", "ArrowDown", "ArrowUp", "Control+k", "Control+Enter", "k", "n", "d"];
const TEXTS = ["a", "e", "Acme", "restricted", "0101", "olga@example.com", "10.0.0.1", "{", "<b>'é\\%", " "];

/** The controls that a person could use now, in the order of the page. Some would end the walk, and are left out. */
function usable(withSidebar: boolean): Element[] {
  const top = [...document.querySelectorAll("dialog:modal")].find((dialog) => dialog.contains(document.activeElement));
  const within = top ?? [...document.querySelectorAll("dialog:modal")].pop() ?? document.querySelector(withSidebar ? "body" : "main");
  const controls = "a[href], button, input, select, textarea, summary, [role=option]";
  const apart = ":disabled, [inert] *, [download], [target], [type=file], [href^='/api/'], [href^='/login/sso/'], [action$=sign_out] *, .skip";
  return [...(within?.querySelectorAll(controls) ?? [])].filter((control) => control.checkVisibility() && !control.matches(apart));
}

export class Wanderer {
  /** What has been done, for whoever reads a failure. */
  readonly trail: string[] = [];
  private readonly page: Page;
  private readonly random: () => number;

  constructor(person: Person, random: () => number) {
    this.page = person.page;
    this.random = random;
    this.page.on("dialog", (dialog) => void dialog.accept());
    this.page.on("popup", (popup) => void popup.close());
  }

  private oneOf<T>(all: readonly T[]): T {
    return all[Math.floor(this.random() * all.length)] as T;
  }

  async step(): Promise<void> {
    const [roll, place, pause] = [this.random(), this.random(), this.random()];
    if (roll < 0.09) await this.travel(roll < 0.06 ? -1 : 1);
    else if (roll < 0.32) await this.press(this.oneOf(KEYS));
    else await this.use(place, roll < 0.5 ? 2 : 1, roll > 0.96, this.oneOf(TEXTS));
    await this.page.waitForTimeout(pause * 120);
  }

  private async travel(steps: number): Promise<void> {
    this.trail.push(steps < 0 ? "Back" : "Forward");
    await this.page.evaluate((steps) => history.go(steps), steps).catch(passOver);
  }

  private async press(key: string): Promise<void> {
    this.trail.push(key);
    await this.page.keyboard.press(key);
  }

  private async use(place: number, clickCount: number, withSidebar: boolean, text: string): Promise<void> {
    try {
      const all = await this.page.evaluateHandle(usable, withSidebar);
      const control: ElementHandle<Element> | null = (await all.evaluateHandle((all, place) => all[Math.floor(place * all.length)], place)).asElement();
      if (!control) return;
      const { x, y, name, tag } = await control.evaluate((element) => {
        element.scrollIntoView({ block: "nearest" });
        const box = element.getBoundingClientRect();
        const takesText = element.matches("textarea, input:not([type=checkbox], [type=radio])");
        const name = element.getAttribute("aria-label") ?? (element.id || element.textContent.slice(0, 40));
        return { x: box.left + Math.min(box.width / 2, 20), y: box.top + box.height / 2, name, tag: takesText ? "TEXT" : element.tagName };
      });
      this.trail.push(`${clickCount} × ${name} on ${new URL(this.page.url()).pathname}`);
      // A select's own list is no part of the page.
      if (tag === "SELECT") return await control.press("ArrowDown", { timeout: 1000 });
      await this.page.mouse.click(x, y, { clickCount, delay: 20 });
      if (tag === "TEXT") await this.page.keyboard.type(text);
    } catch (error) {
      passOver(error);
    }
  }
}

/** A page may be left at any moment, and takes its controls with it. */
function passOver(error: unknown): void {
  if (!/context was destroyed|not attached|navigat|Cannot find context|Timeout 1000ms/i.test(String(error))) throw error;
}
