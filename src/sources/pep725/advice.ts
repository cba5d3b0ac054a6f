/** What to do when the download does not work. */

export const EXPORT_ADVICE =
  "To do without the download, get an export from https://pep725.eu/dataset/ and name it in `files`.";
