package dev.skewer.node.file;

import dev.skewer.node.file.read.InputFormat;
import dev.skewer.node.file.split.SplitFile;
import java.util.List;
import java.util.Optional;

/** A table in one file. A new format is one subclass and one line in {@link InputFormat}. */
public abstract class SingleFile implements TableFile {
  protected final DataFile file;
  protected final FileBytes content;

  protected SingleFile(DataFile file) {
    this.file = file;
    this.content = new FileBytes(file);
  }

  /** The file's splits, or nothing if it can only be read from start to end. */
  public Optional<SplitFile> splits() {
    return Optional.empty();
  }

  /** Fails if one of these columns has a type that cannot be read. */
  public void checkReadable(List<Integer> columns) {}

  @Override
  public final String name() {
    return file.name();
  }

  @Override
  public final List<SingleFile> files() {
    return List.of(this);
  }

  public final DataFile data() {
    return file;
  }

  public final String version() {
    return content.version();
  }

  /** Fails if the file has changed since it was opened. */
  public final void checkUnchanged() {
    content.checkUnchanged();
  }
}
