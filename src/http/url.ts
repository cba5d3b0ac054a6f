/** Validates and builds the URLs of services and their mirrors. */
import { SpringtimeError } from "../basics/errors.js";

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** True for https and for loopback hosts, where no third party can read or change the traffic. */
export function isSecureOrLocal({ protocol, hostname }: URL): boolean {
  return protocol === "https:" || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Returns the root URL of a service that receives credentials. Throws unless it is https or a loopback host. */
export function secureRootUrl(root: string, service: string): URL {
  const url = serviceUrl(root, "");
  if (isSecureOrLocal(url)) return url;
  throw new SpringtimeError(
    "BAD_ARGUMENT",
    `The ${service} URL ${url} must use https, because a password is sent to it.`,
  );
}

/** Returns why a URL in a recipe is not allowed, or undefined if it is allowed. */
export function invalidUrlReason(text: string): string | undefined {
  if (!URL.canParse(text)) return "that is not a valid URL";
  const url = new URL(text);
  if (url.username || url.password) return "a URL must not contain a user name or password";
  return isSecureOrLocal(url) ? undefined : "a URL must start with https://, unless its host is localhost";
}

/** Resolves `path` against a service's root URL, which the user may have set to a mirror. */
export function serviceUrl(root: string, path: string): URL {
  const base = URL.canParse(root) ? new URL(root.replace(/\/?$/, "/")) : undefined;
  if (base?.username || base?.password) {
    throw new SpringtimeError(
      "BAD_ARGUMENT",
      `The mirror URL for ${base.host} must not contain a user name or password.`,
    );
  }
  if (base?.protocol !== "https:" && base?.protocol !== "http:") {
    throw new SpringtimeError("BAD_ARGUMENT", `The mirror URL ${root} must start with https:// or http://.`);
  }
  return new URL(path, base);
}
