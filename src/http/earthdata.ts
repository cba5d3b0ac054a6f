/** Finds the user's NASA Earthdata credentials. Error messages must never quote them. */
import { homedir } from "node:os";
import { join } from "node:path";
import { SpringtimeError } from "../basics/errors.js";
import { configFile } from "../basics/paths.js";
import { statIfExists } from "../files/find.js";
import { decodeText, readBytes } from "../files/text.js";

export const LOGIN_HOST = "urs.earthdata.nasa.gov";

export interface Login {
  /** The value of the Authorization header. */
  readonly authorization: string;
  /** Where the credentials were found, for use in messages. */
  readonly source: string;
}

export function loginInstructions(): string {
  return (
    `Create a free account at https://${LOGIN_HOST}, and set EARTHDATA_USERNAME and EARTHDATA_PASSWORD, ` +
    `or put the credentials in ~/.netrc, or as {"username": …, "password": …} in ${configFile("appeears.json")}.`
  );
}

export function bearerLogin(token: string, source: string): Login {
  if (/^[\x21-\x7e]+$/.test(token.trim())) return { authorization: `Bearer ${token.trim()}`, source };
  throw new SpringtimeError(
    "BAD_CREDENTIALS",
    `The token in ${source} contains invalid characters. Copy the token again.`,
  );
}

function basicLogin(username: unknown, password: unknown, source: string): Login | undefined {
  if (!username || !password || typeof username !== "string" || typeof password !== "string") return undefined;
  return { authorization: `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`, source };
}

export async function findLogin(): Promise<Login | undefined> {
  const { EARTHDATA_USERNAME, EARTHDATA_PASSWORD } = process.env;
  return (
    basicLogin(EARTHDATA_USERNAME, EARTHDATA_PASSWORD, "EARTHDATA_USERNAME and EARTHDATA_PASSWORD") ??
    (await loginFromConfigFile()) ??
    loginFromNetrc()
  );
}

async function readTextIfExists(path: string): Promise<string | undefined> {
  return statIfExists(path) && decodeText(await readBytes(path, 1_000_000)).text;
}

async function loginFromConfigFile(): Promise<Login | undefined> {
  const path = configFile("appeears.json");
  const text = await readTextIfExists(path);
  if (text === undefined) return undefined;
  try {
    const { username, password } = JSON.parse(text);
    const login = basicLogin(username, password, path);
    if (login) return login;
  } catch {
    // Discard the parser's error, because its message could quote the password.
  }
  throw new SpringtimeError("BAD_CREDENTIALS", `${path} must be JSON with a "username" and a "password".`);
}

async function loginFromNetrc(): Promise<Login | undefined> {
  const path =
    process.env.NETRC ||
    join(homedir(), process.platform === "win32" && statIfExists(join(homedir(), "_netrc")) ? "_netrc" : ".netrc");
  const text = (await readTextIfExists(path))?.replace(/^\s*#.*$/gm, "") ?? "";
  const pairs = text.matchAll(
    /(?<!\S)(?:default(?!\S)|(machine|login|password|account)\s+(?:"((?:[^"\\]|\\.)*)"|(\S+)))/g,
  );
  const fields: Record<string, string> = {};
  let machine = "";
  for (const [, key = "machine", quoted, plain = ""] of pairs) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? plain;
    if (key === "machine") machine = value;
    else if (machine === LOGIN_HOST) fields[key] ??= value;
  }
  return basicLogin(fields.login, fields.password, path);
}
