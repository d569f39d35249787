import { readConfig } from "rxxxt/http";
import { z } from "zod";

export const config = readConfig({
  PORT: z.coerce.number().int().min(0).max(65_535).default(3000),
  HOST: z.string().default("127.0.0.1"),
  DATA_FOLDER: z.string().default("data"),
});
