package dev.skewer.node.data.array;

import com.fasterxml.jackson.annotation.JsonIgnore;
import org.jspecify.annotations.Nullable;

/**
 * One version of one file, as a task names it.
 *
 * @param name the path as its user wrote it, for messages
 * @param path the absolute path
 * @param version changes whenever the file does
 * @param firstSplit the number that the file's first split has among those of its table
 * @param opened the file as the coordinator opened it. It never crosses the wire, so only an
 *     embedded node gets it; any other opens the path itself.
 */
public record FileRef(
    String name,
    String path,
    String version,
    int firstSplit,
    @JsonIgnore @Nullable SplitReader opened) {
  public FileRef startingAt(int split) {
    return new FileRef(name, path, version, split, opened);
  }
}
