// Installs a font if the machine has none, since a chart saved as PNG needs one.
import { ensureSystemPackages } from "./system-packages.mjs";

if (process.platform === "linux") {
  ensureSystemPackages([
    {
      probe: ["sh", "-c", 'find /usr/share/fonts -name "*.?tf" | grep -q .'],
      apt: "fonts-dejavu-core",
    },
  ]);
}
