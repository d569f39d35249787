import { expect, onTestFinished, test } from "vitest";
import { RedisConnection, Script } from "../../server/redis/connection.js";
import { startProxy } from "../support/proxy.js";
import { startRedis } from "../support/redis.js";

const COUNT = new Script("return redis.call('INCRBY', KEYS[1], ARGV[1])");

test("commands reject while Redis is away, and scripts and subscriptions work again after it", async () => {
  const redis = await startRedis();
  const connection = new RedisConnection(redis.url);
  const heard = [];
  const subscriber = { onMessage: (text) => heard.push(text), onStart: () => heard.push("start") };
  onTestFinished(connection.subscribe("news", subscriber));
  expect(await connection.run(COUNT, ["n"], [2])).toBe(2);
  await expect.poll(() => heard).toEqual(["start"]);

  await redis.kill();
  await expect(connection.send("PING")).rejects.toThrow(`Redis at 127.0.0.1:${redis.port} failed`);
  await redis.start();
  await expect.poll(() => heard).toEqual(["start", "start"]);
  expect(await connection.run(COUNT, ["n"], [3])).toBe(3);
  await connection.send("PUBLISH", "news", "back");
  await expect.poll(() => heard).toEqual(["start", "start", "back"]);
});

test("a link that has gone silent is given up", async () => {
  const proxy = await startProxy((await startRedis()).port);
  const connection = new RedisConnection(`redis://127.0.0.1:${proxy.port}`, { timeout: 0.3 });
  await expect.poll(() => connection.send("PING")).toBe("PONG");
  proxy.hold("down");
  // The first timeout also ends the second command.
  const commands = [connection.send("PING"), connection.send("PING")];
  await Promise.all(commands.map((command) => expect(command).rejects.toThrow("no answer in 0.3 s")));
  proxy.release("down");
  await expect.poll(() => connection.send("PING")).toBe("PONG");
});

test("the default timeout is 5 s", () => {
  expect(new RedisConnection("redis://127.0.0.1:1").timeout).toBe(5);
});

test("a wrong password is named as the cause, and not shown", async () => {
  const { port } = await startRedis(["--requirepass", "right"]);
  const error = await new RedisConnection(`redis://:hunter2@127.0.0.1:${port}`).send("PING").catch((e) => e);
  expect(error.message).toContain("WRONGPASS");
  expect(error.message).not.toContain("hunter2");
  expect(await new RedisConnection(`redis://:right@127.0.0.1:${port}`).send("PING")).toBe("PONG");
});

test.each([undefined, "", "127.0.0.1:1", "redis://", "redis://127.0.0.1:1/chat"])(
  "the URL %j is refused at once",
  (url) => expect(() => new RedisConnection(url)).toThrow("Redis URL must"),
);
