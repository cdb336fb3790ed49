/** Paths, and what lstat said of each when it was used. */
export interface Probes {
  paths: string[];
  /** The first paths are checked whenever the record is used, however lately another record has had them checked. */
  freshCount: number;
  stamps: Float64Array;
  /** What each path held, to recognise a copy whose stamps differ, as in a container image. */
  contents: string[];
}
