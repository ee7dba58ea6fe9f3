package dev.skewer.node.file.write;

import dev.skewer.node.data.column.Batch;
import java.io.IOException;

/** Writes rows to one new file. One thread uses it at a time. */
interface RowWriter {
  /** Takes a batch that has been materialised. */
  void add(Batch batch) throws IOException;

  /** About the memory of the rows that are not yet on the disk. */
  long heldBytes();

  /** Writes all the rows so far, even if they make a small block. */
  void flush() throws IOException;

  /** Completes the file, and waits until it is on the disk. */
  void finish() throws IOException;
}
