package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.attached.connector.Engines;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.file.FileScope;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.Map;

/** What a statement is compiled against: all that it can name, and its connection's settings. */
public record CompileContext(
    Map<String, Map<String, BatchTable>> schemas,
    Engines engines,
    FileScope files,
    ShapeArrays shapes,
    Settings settings) {}
