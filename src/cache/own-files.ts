/** The names of a cache's files. DEMANDLOAD_CACHE may name a folder that holds others too. */
export const OWN_FILE =
  /^(docket|helper\.(json|lock)|training\.json|[\d-]+-[\da-f]+\.journal|\d+\.(pack|index)|[a-z]+-[\da-f]{16}-([\da-f]+-)?v\d.*\.v8)(\.\d+-\w*\.tmp)?$/;
