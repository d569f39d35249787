import { randomBytes, scrypt, scryptSync, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";

export interface PasswordRecord {
  salt: Buffer;
  passwordHash: Buffer;
}

const HASH_BYTES = 32;

/** An unknown name is checked against this, so that it takes as long as a wrong password. */
const NOBODY: PasswordRecord = { salt: randomBytes(16), passwordHash: randomBytes(HASH_BYTES) };

export function newPasswordRecord(password: string): PasswordRecord {
  const salt = randomBytes(16);
  return { salt, passwordHash: scryptSync(password, salt, HASH_BYTES) };
}

export async function isPassword(password: string, { salt, passwordHash } = NOBODY): Promise<boolean> {
  return timingSafeEqual((await promisify(scrypt)(password, salt, HASH_BYTES)) as Buffer, passwordHash);
}
