import { createExamples } from "./app.js";
import { chat } from "./chat.js";
import { todoLists } from "./todos.js";

if (process.env.TODOS_FILE) await todoLists.autopersist(process.env.TODOS_FILE);

const app = createExamples();
app.onClose(() => chat.close());
app.onClose(() => todoLists.close());
const server = await app.listen({
  port: Number(process.env.PORT || 3000),
  host: process.env.HOST || undefined,
});
console.log(`The examples are at ${server.url}`);

// A second signal finds no listener, and ends the process without waiting.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void app.close());
