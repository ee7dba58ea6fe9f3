package dev.skewer.adapter.sql.statement;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.function.Consumer;

/**
 * A backup on the coordinator's disk: one copy of each segment, and the catalog. The catalog takes
 * its name last, so a folder that has it is complete.
 *
 * @param guard throws for a file that the user may not reach
 */
record BackupFolder(Path path, Consumer<Path> guard) {
  static BackupFolder of(String name, FileScope files) {
    try {
      BackupFolder folder = new BackupFolder(Path.of(name), files.guard());
      folder.guard.accept(folder.path);
      return folder;
    } catch (InvalidPathException e) {
      throw new SkewerException(
          SqlState.BAD_ARGUMENT, "'" + name + "' is not the name of a folder", e);
    }
  }

  Path catalog() {
    return file("backup.sqlite");
  }

  Path segment(String segment) {
    return file(segment + ".arrow");
  }

  Path file(String name) {
    Path file = path.resolve(name);
    if (!name.matches("[\\w.-]+")) {
      throw SqlState.DAMAGED.error("the backup in %s is damaged", path);
    }
    guard.accept(file);
    return file;
  }
}
