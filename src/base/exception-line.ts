/** Node does not print a line with these words above an uncaught error. */
export const NO_EXCEPTION_LINE = '/*node-do-not-add-exception-line*/';
