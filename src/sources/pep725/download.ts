/**
 * Downloads the records of a species through PEP725's legacy login pages. Errors must never quote a request or a
 * response, which could contain credentials.
 */
import { parseHTML } from "linkedom";
import { CookieJar } from "tough-cookie";
import type { Context } from "../../basics/context.js";
import { errorMessage, hasCode, SpringtimeError } from "../../basics/errors.js";
import { suggest } from "../../basics/messages.js";
import { decodeText, readBytes } from "../../files/text.js";
import { Client, discard } from "../../http/client.js";
import { requestOnce } from "../../http/response.js";
import { secureRootUrl } from "../../http/url.js";
import { EXPORT_ADVICE } from "./advice.js";
import { addFile, reportReaderWarnings } from "./files.js";
import { RecordReader } from "./read.js";
import type { Records } from "./records.js";
import { matchesSpecies, SpeciesFilter } from "./species.js";

const SELECTION_PAGE = "data_download/data_selection.php";

export async function downloadSpecies(species: string, credentialFile: string, context: Context): Promise<Records> {
  const root = secureRootUrl(context.settings.services.pep725Url ?? "", "PEP725");
  const credentials = await readCredentials(credentialFile);
  try {
    return await Client.use(context, (client) =>
      new Session(client, root, context).download(species, credentials, credentialFile),
    );
  } catch (error) {
    if (!(error instanceof SpringtimeError) || hasCode(error, "ABORTED")) throw error;
    const isContentError = hasCode(error, "BAD_FILE", "BAD_OBSERVATIONS", "FILE_NOT_FOUND");
    const message = isContentError ? "The PEP725 server sent an archive that cannot be read." : errorMessage(error);
    throw new SpringtimeError(
      isContentError ? "DOWNLOAD_FAILED" : error.code,
      `${message} ${EXPORT_ADVICE}`,
      error.cause,
    );
  }
}

async function readCredentials(path: string): Promise<URLSearchParams> {
  const advice = `It must contain your PEP725 e-mail address on line 1 and your password on line 2. ${EXPORT_ADVICE}`;
  const bytes = await readBytes(path, 10_000).catch((error: unknown) => {
    throw new SpringtimeError("BAD_CREDENTIALS", `Cannot read the credentials file ${path}. ${advice}`, error);
  });
  const [email, pwd] = decodeText(bytes)
    .text.split(/\r\n|\r|\n/)
    .filter((line) => line.trim() !== "");
  if (!email || !pwd) throw new SpringtimeError("BAD_CREDENTIALS", `${path} has fewer than two lines. ${advice}`);
  return new URLSearchParams({ email: email.trim(), pwd, submit: "Login" });
}

class Session {
  readonly #client: Client;
  readonly #root: URL;
  readonly #context: Context;
  readonly #cookies = new CookieJar();

  constructor(client: Client, root: URL, context: Context) {
    this.#client = client;
    this.#root = root;
    this.#context = context;
  }

  async download(species: string, credentials: URLSearchParams, credentialFile: string): Promise<Records> {
    // Fetch the public species list first, so that the password is sent only to a server that looks like PEP725.
    const { plants, isGenus } = await this.#findPlants(species);
    await this.#logIn(credentials);
    const loginError = (symptom: string): SpringtimeError =>
      new SpringtimeError(
        "BAD_CREDENTIALS",
        `PEP725 ${symptom}. The e-mail address or password in ${credentialFile} may be wrong.`,
      );
    const ids = new Set<string>();
    for (const plant of plants) {
      const page = await this.#fetchSelectionPage(new URLSearchParams({ plant, submit1: "Submit" }));
      // Use only the id in each link, so that a link cannot send the session cookie to another host.
      const links = [...page.querySelectorAll("td a")].map((link) => link.getAttribute("href") ?? "");
      for (const [, id] of links.join(" ").matchAll(/download\.php\?id=([A-Z]{2}_\d{3}_\d{3})\b/g))
        ids.add(id as string);
    }
    if (ids.size === 0) throw loginError(`listed no archives of ${species}`);

    const reader = new RecordReader(new SpeciesFilter(isGenus ? species : undefined), this.#context);
    for (const id of ids) {
      const name = `PEP725_${id}.tar.gz`;
      const bytes = await this.#fetch(`data_download/download.php?id=${id}`);
      // Every gzip file starts with these two bytes.
      if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) throw loginError(`sent a page instead of ${name}`);
      this.#context.options.onProgress?.({ phase: "download", name, done: bytes.length, total: bytes.length });
      if (!(await addFile(reader, { path: name, bytes })))
        throw new SpringtimeError("BAD_FILE", `${name} contains no data.`);
      await reader.joinStations();
    }
    if (reader.records.length === 0)
      throw new SpringtimeError("UNKNOWN_SPECIES", `PEP725 has no records of "${species}".`);
    reportReaderWarnings(reader, this.#context);
    return reader.records;
  }

  /**
   * Finds the ids of a species in PEP725's list of plants. Some entries of that list stand for a whole genus. If only
   * such an entry matches, `isGenus` is true, and the caller must drop the records of the genus's other species.
   */
  async #findPlants(species: string): Promise<{ plants: string[]; isGenus: boolean }> {
    const listed = [...(await this.#fetchSelectionPage()).querySelectorAll("form select option")]
      .map((option) => ({ id: option.getAttribute("value") ?? "", name: option.textContent?.trim() ?? "" }))
      .filter(({ id }) => /^\d+$/.test(id));
    if (listed.length === 0) {
      throw new SpringtimeError(
        "DOWNLOAD_FAILED",
        `${this.#root} has no list of species. PEP725 may have removed its legacy download pages.`,
      );
    }
    const directMatches = listed.filter(({ name }) => matchesSpecies(name, species));
    // Otherwise look for the genus. The arguments are swapped on purpose: the listed name (Betula) must now be a part
    // of the requested name (Betula pendula).
    const plants =
      directMatches.length > 0 ? directMatches : listed.filter(({ name }) => matchesSpecies(species, name));
    if (plants.length > 0) return { plants: plants.map(({ id }) => id), isGenus: directMatches.length === 0 };
    const hint = suggest(
      species,
      listed.map(({ name }) => name),
    );
    throw new SpringtimeError("UNKNOWN_SPECIES", `PEP725 does not list "${species}".${hint}`);
  }

  async #fetchSelectionPage(form?: URLSearchParams): Promise<Document> {
    return parseHTML(decodeText(await this.#fetch(SELECTION_PAGE, form)).text).document;
  }

  /** Logs in. Only the session cookie of the response is needed. */
  #logIn(form: URLSearchParams): Promise<void> {
    const url = new URL("login.php", this.#root);
    return this.#client.withRetries(url, async () => {
      const response = await this.#client.request(url, { body: form, cookies: this.#cookies, redirects: "none" });
      discard(response);
      if (response.statusCode >= 400) throw downloadError(url, `responded with status ${response.statusCode}`);
    });
  }

  #fetch(path: string, form?: URLSearchParams): Promise<Buffer> {
    const url = new URL(path, this.#root);
    return this.#client.withRetries(url, async () => {
      const { status, bytes } = await requestOnce(this.#client, url, {
        body: form,
        cookies: this.#cookies,
        redirects: "same-origin",
      });
      if (status === 200) return bytes;
      throw downloadError(url, `responded with status ${status}`);
    });
  }
}

function downloadError(url: URL, problem: string): SpringtimeError {
  return new SpringtimeError("DOWNLOAD_FAILED", `${url} ${problem}.`);
}
