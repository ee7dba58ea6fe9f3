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

  /** For another view of the same version of the same file. */
  protected SingleFile(SingleFile same) {
    this.file = same.file;
    this.content = same.content;
  }

  /**
   * Whether it is text, which is read as whatever types are asked for. Other files give only their
   * own.
   */
  public boolean parsesAnyType() {
    return false;
  }

  /** The column that is true wherever this one is to be NULL, or -1. */
  public int maskOf(int column) {
    return -1;
  }

  /** If the column counts the steps of an axis of texts, those texts; otherwise nothing. */
  public Optional<List<String>> stepsCountedBy(int column) {
    return Optional.empty();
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

  /** Nothing for a table. */
  public Optional<GridShape> grid() {
    return Optional.empty();
  }
}
