import {
  Component,
  contextState,
  contextStateBox,
  EncryptedStateResolver,
  globalState,
  globalStateBox,
  JWTStateResolver,
  localState,
  localStateBox,
  StoredStateResolver,
} from "rxxxt";
import { expect, test } from "vitest";
import { firstLoadError } from "../support/live-page.js";
import { SECRET } from "../support/serve.js";

test.each([
  [StoredStateResolver, { maxbytes: 1 }, /StoredStateResolver has no option "maxbytes".*storage, maxBytes/],
  [StoredStateResolver, { maxBytes: 0 }, /"maxBytes" of StoredStateResolver must be a positive number/],
  [StoredStateResolver, { storage: { save() {} } }, /"storage" of StoredStateResolver.*redisStates/],
  [JWTStateResolver, { secret: SECRET, maxAge: 5 }, /JWTStateResolver has no option "maxAge"/],
  [JWTStateResolver, SECRET, /^JWTStateResolver takes an object of options: secret\.$/],
  [EncryptedStateResolver, { secrets: [SECRET] }, /EncryptedStateResolver has no option "secrets"/],
])("a resolver rejects bad options (%#)", (Resolver, options, message) => {
  expect(() => new Resolver(options)).toThrow(message);
});

test("the memory storage may be unbounded", async () => {
  const resolver = new StoredStateResolver({ maxBytes: Number.POSITIVE_INFINITY, storage: undefined });
  const info = { audience: "app", expiresAt: 2 ** 32 };
  expect(await resolver.resolve(await resolver.createToken({ a: "1" }, info), info)).toEqual({ a: "1" });
});

test.each(
  Object.entries({ localState, contextState, globalState, localStateBox, contextStateBox, globalStateBox }),
)("%s rejects an unknown option", async (kind, declare) => {
  class Counter extends Component {
    count = declare(0, { key: "total" });
    render() {
      return null;
    }
  }
  expect(String(await firstLoadError(Counter))).toContain(`${kind}() in Counter.count has no option "key"`);
});

test.each([
  [{ replaces: true }, 'context.navigate() has no option "replaces"'],
  [{ replace: "yes" }, '"replace" of context.navigate() must be true or false'],
])("context.navigate rejects %j", async (options, message) => {
  expect(String(await firstLoadError((_, context) => context.navigate("/x", options)))).toContain(message);
});
