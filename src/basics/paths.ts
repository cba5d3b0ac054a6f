/** Resolves the paths that users type to absolute paths. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** Also expands a leading `~`, because a path in a recipe does not pass through a shell. */
export function resolvePath(baseDir: string, path: string): string {
  return /^~[/\\]/.test(path) ? join(homedir(), path.slice(2)) : resolve(baseDir, path);
}

/**
 * Resolves a path in a dataset's options. Backslashes count as separators, so that a recipe from Windows works on other
 * systems, unless a file with that literal name exists.
 */
export function resolveOptionPath(baseDir: string, path: string): string {
  const asWritten = resolvePath(baseDir, path);
  if (!path.includes("\\") || existsSync(asWritten)) return asWritten;
  return resolvePath(baseDir, path.replaceAll("\\", "/"));
}

/** Returns the path of a file in the Python package's configuration folder. */
export function configFile(name: string): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "springtime", name);
}

/** Like {@link resolveOptionPath}, but leaves an http or https URL unchanged. */
export function resolvePathOrUrl(baseDir: string, path: string): string {
  return /^https?:\/\//i.test(path) ? path : resolveOptionPath(baseDir, path);
}
