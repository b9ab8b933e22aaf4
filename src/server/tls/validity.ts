export const DAY = 24 * 60 * 60 * 1000;
const RENEW_DAYS_EARLY = 14;

/** A certificate's dates, as X509Certificate gives them. */
export interface Validity {
  readonly validFrom: string;
  readonly validTo: string;
}

export function isDueForRenewal({ validFrom, validTo }: Validity): boolean {
  return Date.parse(validFrom) > Date.now() || Date.parse(validTo) < Date.now() + RENEW_DAYS_EARLY * DAY;
}

/** Why clients will refuse the certificate today, and the fix. */
export function validityFault({ validFrom, validTo }: Validity): string | undefined {
  if (Date.parse(validTo) < Date.now()) return `expired on ${validTo}; renew it, which needs no restart`;
  if (Date.parse(validFrom) > Date.now()) return `is not valid until ${validFrom}; check this machine's clock`;
  return undefined;
}
