package dev.skewer.node.file.grid;

import dev.skewer.node.file.DataFile;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** An open file of named arrays. Its variables can be read, by any thread, until it is closed. */
public interface GridStore extends Closeable {
  /** Opens a store. */
  interface Opener {
    GridStore open(DataFile file) throws IOException;
  }

  List<Variable> variables();
}
