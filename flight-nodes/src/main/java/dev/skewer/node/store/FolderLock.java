package dev.skewer.node.store;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.sun.security.auth.module.UnixSystem;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Log;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps other processes out of a folder. The operating system lets go of it if this one dies. */
public final class FolderLock implements AutoCloseable {
  /** Closing any channel on a file drops the process's lock on it, so no second one is opened. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private static final String DISPOSABLE = "disposable";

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
      throw SqlState.IN_USE.error("%s %s is already open in this process", what, folder);
    }
    try {
      channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (channel.tryLock() == null) {
        close();
        throw SqlState.IN_USE.error(
            "%s %s is in use by another process; stop that one first", what, folder);
      }
    } catch (IOException e) {
      HELD.remove(file);
      throw SkewerException.io("lock " + what + " " + folder, e);
    }
  }

  /**
   * Says that the folder is of no use once its owner has gone, so that {@link #sweep} may delete
   * it.
   */
  public void markDisposable() throws IOException {
    Files.createFile(file.resolveSibling(DISPOSABLE));
  }

  public static boolean isDisposable(Path folder) {
    return Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS)
        && Files.exists(folder.resolve(DISPOSABLE));
  }

  /**
   * Deletes a disposable folder of this user that no process holds, as one that was killed leaves
   * it. {@code first} runs before that, under the lock. A folder that cannot be deleted is left
   * alone.
   */
  public static void sweep(Path folder, Runnable first) {
    try {
      if (isDisposable(folder) && isOwn(folder)) {
        try (FolderLock unused = new FolderLock(folder, "folder")) {
          first.run();
          MoreFiles.deleteRecursively(folder, RecursiveDeleteOption.ALLOW_INSECURE);
        }
      }
    } catch (IOException | SkewerException e) {
      // A folder that is in use is no leftover.
      if (!(e instanceof SkewerException known && known.state() == SqlState.IN_USE)) {
        Log.event(() -> folder + " was not swept: " + e.getMessage());
      }
    }
  }

  private static boolean isOwn(Path folder) throws IOException {
    return !folder.getFileSystem().supportedFileAttributeViews().contains("unix")
        || ((Number) Files.getAttribute(folder, "unix:uid", LinkOption.NOFOLLOW_LINKS)).longValue()
            == new UnixSystem().getUid();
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
