import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";

import { IconButton } from "./controls";

const prefersDark = (): MediaQueryList => matchMedia("(prefers-color-scheme: dark)");

function storedChoice(): string | null {
  try {
    return localStorage.getItem("roacert.theme");
  } catch {
    return null;
  }
}

/** Follows the system's light or dark setting until the user picks the other one. */
export function ThemeButton(): JSX.Element {
  const [choice, setChoice] = useState(storedChoice);
  const [systemDark, setSystemDark] = useState(prefersDark().matches);
  const theme = choice ?? (systemDark ? "dark" : "light");
  const other = theme === "dark" ? "light" : "dark";

  useEffect(() => {
    const media = prefersDark();
    const update = (): void => setSystemDark(media.matches);
    media.addEventListener("change", update);
    return () => media.removeEventListener("change", update);
  }, []);
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
  }, [theme]);

  const toggle = (): void => {
    const follows = (other === "dark") === systemDark;
    setChoice(follows ? null : other);
    try {
      if (follows) localStorage.removeItem("roacert.theme");
      else localStorage.setItem("roacert.theme", other);
    } catch {
      // Where storage is switched off, the choice lasts until the page is closed.
    }
  };
  return <IconButton icon="theme" label={`Switch to the ${other} theme`} onClick={toggle} />;
}
