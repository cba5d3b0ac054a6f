/** The advice that error messages give when a PEP725 download fails. */

export const EXPORT_ADVICE = "Alternatively, get an export from https://pep725.eu/dataset/ and list it in `files`.";
