package dev.skewer.node.file.grid;

import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.MapProjection;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** An open file of named arrays. Its variables can be read, by any thread, until it is closed. */
public interface GridStore extends Closeable {
  /** Opens a store. */
  interface Opener {
    GridStore open(DataFile file) throws IOException;
  }

  List<Variable> variables();

  /**
   * How its cells lie on the Earth, if a formula says so. It stays usable once the store is closed.
   */
  default Optional<MapProjection> projection() {
    return Optional.empty();
  }
}
