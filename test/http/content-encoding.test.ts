import fc from "fast-check";
import Negotiator from "negotiator";
import { expect, test } from "vitest";
import { chooseEncoding } from "../../server/util/content-encoding.js";

test("an encoding is chosen as negotiator chooses it", () => {
  const offered = ["br", "gzip", "identity"];
  const entry = fc.tuple(
    fc.constantFrom("br", "gzip", "identity", "deflate", "*"),
    fc.constantFrom("", ";q=0", "; q=0.0", ";q=0.3", ";q=0.8", ";q=1"),
  );
  fc.assert(
    fc.property(fc.uniqueArray(entry, { selector: ([name]) => name }), (entries) => {
      const header = entries.map((parts) => parts.join("")).join(", ");
      const negotiator = new Negotiator({ headers: { "accept-encoding": header } });
      const [expected = "identity"] = negotiator.encodings(offered, { preferred: offered });
      expect(chooseEncoding(header) ?? "identity").toBe(expected);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
