/** Paths, and what lstat said of each when it was used. */
export interface Probes {
  paths: string[];
  stamps: Float64Array;
  /** What each path held, to recognise a copy whose stamps differ, as in a container image. */
  contents: string[];
}
