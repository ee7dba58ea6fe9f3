package dev.skewer.node.file;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;

/** A file or folder that a statement reads, under the name its user knows it by. */
public record DataFile(String name, Path path, FileScope scope) {
  /** Work on a file. */
  public interface Step<T> {
    T run() throws IOException;
  }

  public static SkewerException damaged(String why) {
    return new SkewerException(SqlState.BAD_FILE, why, null);
  }

  /** The path, once the guard has let it pass. */
  public Path guarded() {
    scope.guard().accept(path);
    return path;
  }

  /** The same file, for failures that should name a part of it, such as a column. */
  public DataFile part(String description) {
    return new DataFile(name + ", " + description, path, scope);
  }

  public long size() {
    return attempt(() -> Files.size(guarded()));
  }

  /** Gives the statement a warning that names this file, unless it has one on the topic already. */
  public void warn(String topic, String text) {
    scope
        .query()
        .warnings()
        .add(
            topic,
            name + (text.startsWith("line ") || text.startsWith("column ") ? ", " : ": ") + text);
  }

  public boolean isGzipped() throws IOException {
    try (InputStream in = Files.newInputStream(guarded())) {
      return in.read() == 0x1f && in.read() == 0x8b;
    }
  }

  /** The content, inflated if it is gzipped. */
  public InputStream open() throws IOException {
    return inflated(isGzipped(), Files.newInputStream(guarded()));
  }

  /** Like {@link #open}, but reports progress and notices cancellation. */
  public InputStream openWithProgress() throws IOException {
    scope.query().progress().expect(size());
    return inflated(
        isGzipped(),
        new FilterInputStream(Files.newInputStream(guarded())) {
          @Override
          public int read(byte[] bytes, int from, int length) throws IOException {
            scope.query().check();
            int count = in.read(bytes, from, length);
            scope.query().progress().advance(Math.max(0, count));
            return count;
          }
        });
  }

  private static InputStream inflated(boolean gzipped, InputStream raw) throws IOException {
    try {
      return new BufferedInputStream(gzipped ? new GZIPInputStream(raw, 1 << 16) : raw);
    } catch (IOException e) {
      raw.close();
      throw e;
    }
  }

  /** Runs a step, and makes whatever goes wrong in it an error that names this file. */
  public <T> T attempt(Step<T> step) {
    try {
      return step.run();
    } catch (IOException | RuntimeException e) {
      throw blame(e);
    }
  }

  /**
   * The batches of {@code reader}, whose failures name this file. Closing them closes {@code
   * resource}.
   */
  public BatchStream stream(Closeable resource, Step<BatchStream> reader) {
    Runnable close =
        () ->
            attempt(
                () -> {
                  resource.close();
                  return true;
                });
    try {
      BatchStream batches = attempt(reader);
      return batches
          .through(
              () -> {
                scope.query().check();
                try {
                  return batches.next();
                } catch (RuntimeException e) {
                  throw blame(e);
                }
              })
          .onClose(close);
    } catch (RuntimeException | Error e) {
      close.run();
      throw e;
    }
  }

  private SkewerException blame(Exception failure) {
    scope.query().check();
    for (Throwable cause : Throwables.getCausalChain(failure)) {
      if (cause instanceof SkewerException known) {
        if (known.getMessage().contains(name)) {
          return known;
        }
        return known.getMessage().startsWith("line ")
            ? new SkewerException(known.state(), name + ", " + known.getMessage(), known)
            : known.at(name);
      } else if (cause instanceof FileSystemException refused) {
        return SkewerException.io("read " + name, refused);
      }
    }
    Throwable root = Throwables.getRootCause(failure);
    String why =
        root instanceof EOFException
                || root instanceof BufferUnderflowException
                || root.getMessage() == null
            ? ""
            : " (" + Ascii.truncate(root.getMessage(), 200, "...") + ")";
    return new SkewerException(SqlState.BAD_FILE, name + " is truncated or damaged" + why, failure);
  }
}
