package dev.skewer.adapter.exec.join.partition;

import dev.skewer.adapter.exec.join.units.Units;

/** One way to cut the inputs of a join or a grouping into units. */
public interface Partitioner<U extends Units> {
  /** Runs whatever stages are needed to slice and measure the inputs. */
  U runPartition();
}
