// Files on their way to the user's disk.

const STEM_LETTERS = 100;

/** A name that every file system takes, from one that may hold any text of a user's. */
function safeName(name) {
  const [, stem, extension] = /^(.*)(\.\w+)$/s.exec(name);
  const words = stem.match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}_.+-]*/gu) ?? ["risctl"];
  return [...words.join("-")].slice(0, STEM_LETTERS).join("") + extension;
}

export function saveFile(blob, name) {
  const anchor = document.createElement("a");
  anchor.download = safeName(name);
  anchor.href = URL.createObjectURL(blob);
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}
