import { useEffect, useState } from "preact/hooks";

import { asApiError, useConnection, type ApiError } from "../api/connection";

export interface Validation {
  /** Of the last job that was valid. */
  states: string[];
  units: string[];
  error?: ApiError;
}

/** The server's judgement of a job, shortly after each edit. The page has no rules of its own. */
export function useValidation(body: string, origin: string | null): Validation {
  const { api, epoch } = useConnection();
  const [validation, setValidation] = useState<Validation>({ states: [], units: [] });
  useEffect(() => {
    let wanted = true;
    const validate = async (): Promise<void> => {
      try {
        const { states, units } = await api.json<Validation>("v1/validate", { method: "POST", body });
        if (wanted) setValidation({ states, units });
      } catch (reason) {
        const error = asApiError(reason);
        if (wanted)
          setValidation((last) =>
            origin ? { states: [], units: [] } : { ...last, error: error.status ? error : undefined },
          );
      }
    };
    const timer = setTimeout(() => void validate(), origin ? 0 : 350);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [api, epoch, body, origin]);
  return validation;
}
