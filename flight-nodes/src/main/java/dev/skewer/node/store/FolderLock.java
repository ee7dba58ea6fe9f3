package dev.skewer.node.store;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps other processes out of a folder. The operating system lets go of it if this one dies. */
public final class FolderLock implements AutoCloseable {
  /** Closing any channel on a file drops the process's lock on it, so no second one is opened. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path file;
  private final FileChannel channel;

  /** Creates the folder if need be, and locks it; {@code what} names it in messages. */
  public FolderLock(Path folder, String what) {
    try {
      file = Files.createDirectories(folder).toRealPath().resolve("lock");
    } catch (IOException e) {
      throw SkewerException.io("open " + what + " " + folder, e);
    }
    if (!HELD.add(file)) {
      throw SkewerException.of(
          SqlState.IN_USE, "%s %s is already open in this process", what, folder);
    }
    try {
      channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (channel.tryLock() == null) {
        close();
        throw SkewerException.of(
            SqlState.IN_USE,
            "%s %s is in use by another process; stop that one first",
            what,
            folder);
      }
    } catch (IOException e) {
      HELD.remove(file);
      throw SkewerException.io("lock " + what + " " + folder, e);
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      throw SkewerException.io("unlock " + file, e);
    } finally {
      HELD.remove(file);
    }
  }
}
