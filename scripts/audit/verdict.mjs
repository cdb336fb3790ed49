const clip = (text = 'nothing') => (text.length > 70 ? `${text.slice(0, 70)}…` : text);

function describeFault([name, { differences }]) {
  const [place, plain, lazy] = differences[0].map((text) => clip(text));
  return `${name}, first of ${differences.length}: ${place} | plain: ${plain} | demandload: ${lazy}`;
}

/** Sums up what `auditPackage` gives. A package that plain Node cannot load neither passes nor fails. */
export function verdictOf(result) {
  const checks = Object.entries(result.checks).filter(([, { skipped }]) => !skipped);
  const faults = checks.filter(([, { differences }]) => differences.length > 0).map(describeFault);
  const reports = checks.flatMap(([, { report }]) => report ?? []);
  const outcome = faults.length > 0 ? 'failed' : 'passed';
  return {
    outcome: checks.length === 0 ? 'unloadable' : outcome,
    faults,
    isDeferred: reports.length > 0 && reports.every(({ ran }) => ran === 0),
    ranUnused: reports.map(({ ran, modules }) => `${ran}/${modules}`).join(' '),
    firstMs: checks[0]?.[1].firstMs,
  };
}
