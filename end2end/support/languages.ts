// What the console's English becomes in another language.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";

export const PSEUDO = "en-XA";

const CATALOGUE = readFileSync(resolve(import.meta.dirname, "../../locales/it.po"), "utf8");
const ITALIAN = new Map([...CATALOGUE.matchAll(/^msgid "(.+)"\nmsgstr "(.+)"/gm)].map(([, english, italian]) => [english, italian]));
const VOWELS: Record<string, string> = { a: "àá", e: "èé", i: "ìí", o: "òó", u: "ùú", A: "Àá", E: "Èé", I: "Ìí", O: "Òó", U: "Ùú" };

/** The name of a control. Where it ends in the name of the user "restricted", that stays. */
export function nameIn(locale: string, english: string): string {
  const [, words = english, user = ""] = /^(.+)( restricted)$/.exec(english) ?? [];
  if (locale === PSEUDO) return words.replace(/[aeiou]/gi, (vowel) => VOWELS[vowel] ?? vowel) + user;
  return (locale.startsWith("it") ? (ITALIAN.get(words) ?? ITALIAN.get(`${words} {label}`)?.replace(" {label}", "") ?? words) : words) + user;
}

/** Each run of plain English words in the page's texts and labels. It runs in a page that is in the pseudo-language. */
export function plainWords(): string[] {
  const texts: string[] = [document.title];
  const nodes = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (nodes.nextNode()) {
    if (!nodes.currentNode.parentElement?.closest("script, code, textarea, kbd, datalist")) texts.push(nodes.currentNode.textContent ?? "");
  }
  for (const name of ["aria-label", "title", "placeholder", "alt", "data-label"]) {
    texts.push(...[...document.querySelectorAll(`[${name}]`)].map((element) => element.getAttribute(name) ?? ""));
  }
  const runs = texts.flatMap((text) => text.match(/(?<![\p{L}\d-])[a-z][a-z\d-]*( [a-z][a-z\d-]*)*(?![\p{L}\d-])/giu) ?? []);
  // A word with no vowel is the same in the pseudo-language.
  const hasVowel = (word: string): boolean => /[aeiou]/i.test(word);
  return runs.map((run) => run.split(" ")).map((words) => words.slice(words.findIndex(hasVowel), words.findLastIndex(hasVowel) + 1).join(" "));
}
