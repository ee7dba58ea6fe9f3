package dev.skewer.costmodel.cost;

/**
 * The cost model's constants, in nanoseconds of one node's time.
 *
 * @param perByte to send a byte to another node
 * @param perMergedCell to merge a cell of either side
 * @param perBuiltCell to put a cell in a hash table or index
 * @param perProbingCell to look a cell up there
 */
public record Rates(
    double perByte, double perMergedCell, double perBuiltCell, double perProbingCell) {
  /** Flight over loopback moves about 500 MB/s; the others are the kernels' speeds on two cores. */
  public static final Rates DEFAULT = new Rates(2, 1, 8, 5);
}
