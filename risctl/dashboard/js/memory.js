// What this browser remembers. Where site data is blocked, it remembers nothing.

export function recall(key, storage = "localStorage") {
  try {
    return JSON.parse(window[storage].getItem(`risctl.${key}`));
  } catch {
    return null;
  }
}

export function remember(key, value, storage = "localStorage") {
  try {
    if (value === null) window[storage].removeItem(`risctl.${key}`);
    else window[storage].setItem(`risctl.${key}`, JSON.stringify(value));
  } catch {
    // The page works without.
  }
}
