package dev.skewer.node.task;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.shuffle.Peers;
import org.jspecify.annotations.Nullable;

/** A running task's ties to the network. Several threads may use it at once. */
public interface TaskIo extends Peers {
  /** Sends a batch to the task's caller, waiting while the caller is behind. */
  void send(int unit, Batch batch);

  /** The next batch that the caller sent along with the task, or null after the last. */
  @Nullable Batch nextUploaded();
}
