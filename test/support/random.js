/** Returns a function like `Math.random`, whose numbers the seed fixes. */
export function seededRandom(seed) {
  let state = (seed % 2147483646) + 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  // The first numbers of neighbouring seeds are close together.
  for (let skipped = 0; skipped < 3; skipped++) next();
  return next;
}
