import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { Header } from "tar";
import { describe, expect, test } from "vitest";
import { PEP725Phenor } from "../src/index.js";
import { filesIn, save, scratch } from "./support/files.js";
import { cli, codes, failure, silent, succeeds } from "./support/run.js";
import { listen } from "./support/server.js";

const SPECIES = "Picea abies (P.excelsa)";
const OLDER_FORMAT = {
  "PEP725_AT_Picea_abies_(P.excelsa).csv": "PEP_ID;BBCH;YEAR;DAY\r\n20;60;2000;130\r\n10;0;2001;99\r\n",
  "PEP725_AT_stations.csv":
    'PEP_ID;National_ID;LON;LAT;ALT;NAME\r\n10;0;16.35;48.25;202;"Hohe" Warte; Wien, Döbling\r\n20;7;13.1;47.8;430;Salzburg\r\n30;8;1;2;3;Unused\r\n',
  "PEP725_BBCH.csv": "bbch;description\r\n60;Flowering\r\n",
  "PEP725_README.txt": "Invented for a test.\r\n",
};
const EXPORT = `s_id;provider_id;lon;lat;alt;alt_dem;gss_id;genus;species;subspecies;phase_id;year;day;date;cult_season;license_short
10;301;16.35;48.25;202;200;1;Picea;${SPECIES};;0;2001;99;2001-04-09;0;CC0 1.0
11;101;9;50;-9999;200;2;Vitis;Vitis vinifera;Vitis vinifera Riesling;60;2001;150;2001-05-30;0;CC BY 4.0
20;301;13.1;47.8;430;400;1;Picea;${SPECIES};;60;2000;130;2000-05-09;0;CC0 1.0
`;
const ROWS = [
  { pep_id: 10, bbch: 0, year: 2001, day: 99, country: "AT", alt: 202, geometry: [16.35, 48.25] },
  { pep_id: 20, bbch: 60, year: 2000, day: 130, country: "AT", alt: 430, geometry: [13.1, 47.8] },
];

/** Built in memory, since the members' names are not valid file names everywhere. */
function tarGz(members) {
  const blocks = Object.entries(members).flatMap(([path, content]) => {
    const head = Buffer.alloc(512);
    const body = Buffer.from(content);
    new Header({ path, size: body.length, type: "File", mode: 0o644, mtime: new Date(0) }).encode(head);
    return [head, body, Buffer.alloc(-body.length & 511)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

function unpacked(members = OLDER_FORMAT) {
  const folder = scratch();
  for (const [name, content] of Object.entries(members)) save(name, content, folder);
  return folder;
}

const load = (files, options = {}) =>
  new PEP725Phenor({ species: SPECIES.toUpperCase(), includeCols: "all", files, ...options }).load(silent);

describe("files", () => {
  test.for(
    Object.entries({
      "an older archive": () => save("PEP725_AT_110_000.tar.gz", tarGz(OLDER_FORMAT)),
      "its unpacked folder": () => unpacked(),
      "a glob of its files": () => join(unpacked(), "*"),
      "its data file alone": () => join(unpacked(), Object.keys(OLDER_FORMAT)[0]),
      "an export": () => save("pep725_20260701_0.csv", EXPORT.replaceAll("\n", "\r\n")),
      "an export that a spreadsheet saved": () => save("a.csv", `sep=;\nSpruce;;\n${EXPORT.replace("16.35", "16,35")}`),
      "a zipped export": () =>
        save(
          "export.zip",
          zipSync({ set: { "README.txt": Buffer.from("Hello"), "pep725_0.csv": Buffer.from(EXPORT) } }),
        ),
    }),
  )("%s gives the same columns and rows", async ([, make]) => {
    const table = await load(make());
    expect(table.columnNames).toEqual([
      "pep_id",
      "bbch",
      "year",
      "day",
      "country",
      "species",
      "national_id",
      "alt",
      "name",
      "geometry",
    ]);
    expect(table.toObjects()).toMatchObject(ROWS);
    expect(codes(table)).toEqual(["MIXED_PHASES"]);
  });

  test("a station's name keeps its semicolons and quotes", async () => {
    expect((await load(unpacked())).column("name")).toEqual(['"Hohe" Warte; Wien, Döbling', "Salzburg"]);
  });

  test("duplicate files are read once", async () => {
    const [name, content] = Object.entries(OLDER_FORMAT)[0];
    const zipped = unpacked({ "a.csv": EXPORT, "a.zip": zipSync({ "a.csv": Buffer.from(EXPORT) }) });
    for (const folder of [zipped, unpacked({ ...OLDER_FORMAT, [name.replace(".csv", " (1).csv")]: content })]) {
      const table = await load(folder);
      expect(table.numRows).toBe(2);
      expect(codes(table)).toEqual(["DUPLICATE_FILE", "MIXED_PHASES"]);
    }
  });

  test("phenophase 0 is applied as a filter", async () => {
    const table = await load(unpacked(), { phenophase: 0, includeCols: undefined });
    expect(table.toObjects()).toEqual([{ year: 2001, geometry: [16.35, 48.25], day: 99 }]);
    expect(table.warnings).toEqual([]);
  });

  test("species match literally: by genus, species or cultivar, and never by pattern or prefix", async () => {
    const files = save("export.csv", EXPORT);
    for (const species of ["vitis", "Vitis vinifera", "Vitis vinifera riesling"]) {
      expect((await load(files, { species })).toObjects()).toMatchObject([{ pep_id: 11, alt: null, country: "DE" }]);
    }
    for (const species of ["Vitis.*", "Vitis vin"]) {
      expect(await failure(load(files, { species }))).toMatchObject({
        code: "UNKNOWN_SPECIES",
        message: expect.stringContaining("Vitis vinifera"),
      });
    }
    const birch = tarGz({
      "PEP725_AT_Betula(Betula_pendula_(B._verrucosa|_B._alba)).csv": Object.values(OLDER_FORMAT)[0],
      "PEP725_AT_stations.csv": OLDER_FORMAT["PEP725_AT_stations.csv"],
    });
    expect((await load(save("birch.tar.gz", birch), { species: "Betula pendula" })).numRows).toBe(2);
  });

  test("invalid files and rows are reported, never silently dropped", async () => {
    expect((await failure(load(save("a.csv", EXPORT.replace("2000;130", "2000;late"))))).message).toContain(
      'line 4: day is "late"',
    );
    expect((await failure(load(save("a.csv", EXPORT.slice(0, -30))))).message).toContain("line 4: there are");
    expect((await failure(load(save("a.csv", "a,b\n1,2")))).message).toContain("not a PEP725 file");
    expect((await failure(load(save("a.tar.gz", tarGz(OLDER_FORMAT).subarray(0, 200))))).code).toBe("BAD_FILE");
    expect((await failure(load(save("a.csv", EXPORT.replace("430", "1.430"))))).message).toContain(
      "thousands separator",
    );
    const stored = Buffer.from(zipSync({ "a.csv": Buffer.from(EXPORT) }, { level: 0 }));
    stored[stored.indexOf("16.35")] ^= 2;
    expect((await failure(load(save("a.zip", stored)))).message).toContain("checksum");
    const fewerStations = {
      ...OLDER_FORMAT,
      "PEP725_AT_stations.csv": OLDER_FORMAT["PEP725_AT_stations.csv"].replace("20;7", "21;7"),
    };
    expect(codes(await load(unpacked(fewerStations)))).toEqual(["UNKNOWN_STATION"]);
  });

  test("an archive that unpacks beyond the size limit is rejected", async () => {
    const zip = Buffer.from(zipSync({ "a.csv": Buffer.from(EXPORT) }));
    zip.writeUInt32LE(3e9, zip.lastIndexOf("PK\x01\x02") + 24);
    const gzip = Buffer.concat(Array(51).fill(gzipSync(Buffer.alloc(1e7))));
    for (const bytes of [zip, gzip]) expect((await failure(load(save("large", bytes)))).code).toBe("TOO_LARGE");
  });
});

describe("the download", () => {
  const PASSWORD = 'pa ss#"wörd';

  /** Mocks the older PEP725 website. The only sign of a wrong password is a page without download links. */
  async function site(override = () => false) {
    const requests = [];
    const otherHostRequests = [];
    const other = await listen((request, response) => response.end(String(otherHostRequests.push(request.url))));
    const url = await listen(async (request, response) => {
      const form = new URLSearchParams(await text(request));
      const loggedIn = request.headers.cookie === "PHPSESSID=good";
      requests.push(request.url);
      if (override(request, response, other)) return;
      if (request.url === "/login.php") {
        const isValid =
          form.get("email") === "user@example.org" && form.get("pwd") === PASSWORD && form.get("submit") === "Login";
        response.writeHead(302, { "set-cookie": `PHPSESSID=${isValid ? "good" : "bad"}; path=/`, location: "/" }).end();
      } else if (request.url === "/data_download/download.php?id=AT_110_000" && loggedIn) {
        response.writeHead(200, { "content-type": "application/x-gzip" }).end(tarGz(OLDER_FORMAT));
      } else if (form.get("plant") === "110" && loggedIn) {
        response.end(`<table><tr><td><a href="${other}data_download/download.php?id=AT_110_000">AT</a></table>`);
      } else {
        response.end(`<form><select><option value=107>Corylus avellana<option value="110">${SPECIES}</select></form>`);
      }
    });
    return { requests, otherHostRequests, settings: { pep725Url: url, cacheDir: scratch(), retries: 0 } };
  }
  const credentials = (password = PASSWORD) => save("credentials.txt", `\uFEFFuser@example.org\r\n${password}\r\n`);

  test("logs in, writes springtime's cache format, and is not repeated", async () => {
    const { requests, otherHostRequests, settings } = await site();
    const [path] = await new PEP725Phenor({ species: SPECIES, credentialFile: credentials() }, settings).download();
    expect(readFileSync(path, "utf8").split("\n").slice(0, 2)).toEqual([
      '"pep_id","bbch","year","day","country","species","national_id","lon","lat","alt","name"',
      '10,0,2001,99,"AT","Picea abies_(P.excelsa)",0,16.35,48.25,202,"""Hohe"" Warte; Wien, Döbling"',
    ]);
    expect(
      (
        await new PEP725Phenor({ species: SPECIES.toLowerCase(), includeCols: "all" }, settings).load(silent)
      ).toObjects(),
    ).toMatchObject(ROWS);
    expect(requests.length).toBe(4);
    expect(otherHostRequests).toEqual([]);
  });

  test("the command line's credentials flag works, and no output contains the credentials", async () => {
    const { settings } = await site();
    const output = scratch();
    const recipe = save("r.yaml", `{dataset: PEP725Phenor, species: "${SPECIES}", credential_file: missing.txt}`);
    const args = [
      recipe,
      "--pep725-credentials-file",
      credentials(),
      "--cache-dir",
      settings.cacheDir,
      "--output-dir",
      output,
      "--report",
    ];
    const { stderr } = await succeeds(cli(args, { env: { SPRINGTIME_PEP725_URL: settings.pep725Url } }));
    expect(stderr + readdirSync(output).map((name) => readFileSync(join(output, name), "utf8"))).not.toMatch(
      /wörd|user@example/,
    );
  });

  test.for([
    ["a wrong password", "BAD_CREDENTIALS", () => false],
    ["a site that is gone", "DOWNLOAD_FAILED", (_, response) => response.writeHead(404).end()],
    ["a new site", "DOWNLOAD_FAILED", (_, response) => response.end("<h1>Welcome</h1>")],
    [
      "a failing login",
      "DOWNLOAD_FAILED",
      (request, response) => request.url === "/login.php" && response.writeHead(500).end("wrong-wörd"),
    ],
    [
      "a login that redirects to another host",
      "BAD_CREDENTIALS",
      (request, response, other) => request.url === "/login.php" && response.writeHead(307, { location: other }).end(),
    ],
    [
      "a list that redirects to another host",
      "DOWNLOAD_FAILED",
      (_, response, other) => response.writeHead(301, { location: other }).end(),
    ],
  ])("%s gives an error that suggests an export and hides the password", async ([, code, override]) => {
    const { otherHostRequests, settings } = await site(override);
    const error = await failure(
      new PEP725Phenor({ species: SPECIES, credentialFile: credentials("wrong-wörd") }, settings).load(),
    );
    expect(error.code).toEqual(code);
    expect(error.message).toContain("list it in `files`");
    expect(inspect(error, { depth: 10 })).not.toContain("wrong-w");
    expect(otherHostRequests).toEqual([]);
    expect(filesIn(settings.cacheDir).filter((name) => !name.endsWith(".lock"))).toEqual([]);
  });

  test("without credentials, or offline, nothing is sent; a species name cannot escape the cache folder", async () => {
    const { requests, settings } = await site();
    expect((await failure(new PEP725Phenor({ species: SPECIES }, settings).load())).message).toContain(
      "pep725_credentials.txt",
    );
    const offline = await failure(new PEP725Phenor({ species: "../../x" }, { ...settings, offline: true }).load());
    expect(offline.message).toContain(join(settings.cacheDir, "PEP725", "..%2f..%2fx.csv"));
    expect(requests).toEqual([]);
  });

  test("plain HTTP is rejected except on loopback", async () => {
    // The URL is checked before the credentials are read, so nothing can be sent.
    const error = await failure(
      new PEP725Phenor({ species: SPECIES }, { pep725Url: "http://mirror.invalid/", cacheDir: scratch() }).load(),
    );
    expect(error.message).toContain("must use https");
  });
});
