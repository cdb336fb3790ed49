/** The first four bytes of each kind of zip record, and the size of its fixed part. */
export const LOCAL_HEADER = { signature: 0x04034b50, size: 30 };
export const CENTRAL_HEADER = { signature: 0x02014b50, size: 46 };
export const END = { signature: 0x06054b50, size: 22 };
export const END64 = { signature: 0x06064b50, size: 56 };
export const END64_LOCATOR = { signature: 0x07064b50, size: 20 };

export const STORED = 0;
export const DEFLATED = 8;
export const ZIP64_FIELD = 0x0001;
/** In a 32-bit field: the value is in the zip64 field. */
export const SEE_ZIP64 = 0xffffffff;
export const UNIX_HOST = 3;
/** 1 January 1980, the earliest date that the format has. Reproducible archives give it to every entry. */
export const NO_DATE = 0x21;
