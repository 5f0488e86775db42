// A pattern is a string of 0 and 1, row by row from the top left, as in the API.

export const inverted = (bits) => bits.replace(/[01]/g, (bit) => (bit === "0" ? "1" : "0"));

export const random = (elements) =>
  Array.from({ length: elements }, () => (Math.random() < 0.5 ? 1 : 0)).join("");

export const countOn = (bits) => bits.replaceAll("0", "").length;

export function toHex(bits) {
  const digit = (nibble) => Number.parseInt(nibble.padEnd(4, "0"), 2).toString(16);
  return `0x${bits.replace(/.{1,4}/g, digit).toUpperCase()}`;
}

/** Pasted text as the API takes it. The API does the checking; hex may lack its 0x here. */
export function fromText(text, elements) {
  const packed = text.replace(/[\s,;[\]"']/g, "");
  const digits = Math.ceil(elements / 4);
  const isBits = /^[01]*$/.test(packed) && packed.length !== digits;
  return isBits || packed.length === elements || /^0x/i.test(packed) ? packed : `0x${packed}`;
}

/** The pattern in which these elements, counted from 1, are on. */
export function mask(numbers, elements) {
  const on = new Set(numbers);
  return Array.from({ length: elements }, (_, index) => (on.has(index + 1) ? 1 : 0)).join("");
}

export const numbersOn = (bits) => [...bits.matchAll(/1/g)].map((match) => match.index + 1);

/** The elements that are on, as "1-4, 7". */
export const toRanges = (bits) =>
  [...bits.matchAll(/1+/g)]
    .map(({ index, 0: run }) => `${index + 1}${run.length > 1 ? `-${index + run.length}` : ""}`)
    .join(", ");

/** The inverse of `toRanges`. Null if the text is no list of elements of this surface. */
export function fromRanges(text, elements) {
  const bits = Array(elements).fill(0);
  for (const part of text.replace(/\s*[-–]\s*/g, "-").match(/[^\s,;]+/g) ?? []) {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
    if (!(first >= 1 && Number(last) >= first && last <= elements)) return null;
    bits.fill(1, first - 1, last);
  }
  return bits.join("");
}
