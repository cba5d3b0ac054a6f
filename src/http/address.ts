/** Addresses on a service or its mirror. */
import { SpringtimeError } from "../basics/errors.js";

export function isAddress(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** Whether nobody between here and there can read or change what is sent. */
export function isSecureOrLocal({ protocol, hostname }: URL): boolean {
  return protocol === "https:" || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** The root of a service that is sent credentials. */
export function privateRoot(root: string, service: string): URL {
  const url = addressOn(root, "");
  if (isSecureOrLocal(url)) return url;
  throw new SpringtimeError(
    "BAD_ARGUMENT",
    `The ${service} address ${url} must use https, since it is sent a password.`,
  );
}

/** Why an address in a recipe is not fetched, if it is not. */
export function problemWithAddress(text: string): string | undefined {
  if (!URL.canParse(text)) return "that is no address";
  const url = new URL(text);
  if (url.username || url.password) return "an address may not hold a user name or password";
  return isSecureOrLocal(url) ? undefined : "an address must start with https://, unless it is of this machine";
}

/** `path` under a service's root address, which users may have set to a mirror. */
export function addressOn(root: string, path: string): URL {
  const base = URL.canParse(root) ? new URL(root.replace(/\/?$/, "/")) : undefined;
  if (base?.username || base?.password) {
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      `The mirror address for ${base.host} may not hold a user name or password.`,
    );
  }
  if (base?.protocol !== "https:" && base?.protocol !== "http:") {
    throw new SpringtimeError("BAD_ARGUMENT", `The mirror address ${root} must start with https:// or http://.`);
  }
  return new URL(path, base);
}
