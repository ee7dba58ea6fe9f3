package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.attached.connector.Engines;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.file.FileScope;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.List;
import java.util.Map;

/** What a statement is compiled against: all that it can name, and its connection's settings. */
public record CompileContext(
    Map<String, Map<String, BatchTable>> schemas,
    Engines engines,
    FileScope files,
    ShapeArrays shapes,
    Settings settings) {
  /** The catalog as the statement sees it. */
  Snapshot snapshot() {
    return shapes.snapshot();
  }

  /**
   * A view outlives a connection, so it has a search path of its own and sees no temporary table.
   */
  CompileContext forView(List<String> searchPath) {
    return new CompileContext(
        schemas,
        engines,
        files,
        new ShapeArrays(shapes.cluster(), snapshot().seenBy("", searchPath), shapes.statement()),
        settings);
  }
}
