// Lists a package's bundled libraries as a CycloneDX SBOM. `npm audit` cannot see them, but scanners read the SBOM.
import { npmPurl } from "./libraries.js";

export function formatSbom(manifest, libraries) {
  const component = ({ name, version, license, purl }) => {
    // Older crates separate alternative licences with a slash.
    const licenses = license && [{ expression: license.replace(/ ?\/ ?/g, " OR ") }];
    return { type: "library", "bom-ref": purl, name, version, purl, licenses };
  };
  const metadata = { component: component({ ...manifest, purl: npmPurl(manifest) }) };
  const components = libraries.map(component);
  const sbom = { bomFormat: "CycloneDX", specVersion: "1.6", version: 1, metadata, components };
  return `${JSON.stringify(sbom, null, 2)}\n`;
}
