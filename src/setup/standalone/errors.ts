import { demandloadError } from '../../base/errors.ts';

/** `problem` names a file that neither the standalone folder nor Node can run. */
export function needsRebuild(problem: string): Error {
  const remedy = `${import.meta.dirname} has no compiler: build it again with "demandload warm --ship --standalone"`;
  return demandloadError('ERR_DEMANDLOAD_STANDALONE', `${problem}, and ${remedy}`);
}
