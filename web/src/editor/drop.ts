import { useEffect, useRef, useState } from "preact/hooks";

/** Takes a file dropped anywhere on the page, and a file or text pasted outside a field. True while one hovers. */
export function useDrop(onFile: (file: File) => void): boolean {
  const [hovering, setHovering] = useState(false);
  const take = useRef(onFile);
  take.current = onFile;

  useEffect(() => {
    const listening = new AbortController();
    const options = { signal: listening.signal };
    const over = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      setHovering(true);
    };
    const drop = (event: DragEvent): void => {
      const file = event.dataTransfer?.files[0];
      setHovering(false);
      if (!file) return;
      event.preventDefault();
      take.current(file);
    };
    const paste = ({ target, clipboardData }: ClipboardEvent): void => {
      if (target instanceof Element && target.closest("input:not([type=radio], [type=file]), textarea"))
        return;
      const text = clipboardData?.getData("text/plain");
      const file = clipboardData?.files[0] ?? (text && new File([text], "the pasted text"));
      if (file) take.current(file);
    };
    addEventListener("dragover", over, options);
    addEventListener(
      "dragleave",
      (event) =>
        setHovering(event.relatedTarget !== null && event.dataTransfer?.types.includes("Files") === true),
      options,
    );
    addEventListener("drop", drop, options);
    document.addEventListener("paste", paste, options);
    return () => listening.abort();
  }, []);
  return hovering;
}
