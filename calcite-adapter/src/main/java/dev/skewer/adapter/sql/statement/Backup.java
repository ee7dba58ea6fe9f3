package dev.skewer.adapter.sql.statement;

import static java.util.Objects.requireNonNull;

import com.google.common.io.MoreFiles;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.rpc.SegmentClient;
import dev.skewer.node.runtime.Faults;
import dev.skewer.node.store.SegmentStore;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;

/** BACKUP TO: one snapshot of the whole database, taken while others go on reading and writing. */
public final class Backup {
  private final Execution execution;
  private final BackupFolder folder;
  private final Deque<Path> made = new ArrayDeque<>();

  public Backup(Execution execution, QueryCompiler compiler, Syntax.Backup statement) {
    this.execution = execution;
    this.folder = BackupFolder.of(compiler.constants().text(statement.folder()), compiler.files());
  }

  /** Returns the cells saved. If it fails, it leaves nothing. */
  public long run() {
    try {
      prepareFolder();
      long cells = write();
      made.clear();
      return cells;
    } catch (IOException e) {
      throw SkewerException.io("write a backup to " + folder.path(), e);
    } finally {
      made.forEach(file -> file.toFile().delete());
    }
  }

  private void prepareFolder() throws IOException {
    if (!Files.exists(folder.path())) {
      made.push(Files.createDirectories(folder.path()));
    } else if (!Files.isDirectory(folder.path()) || !MoreFiles.listFiles(folder.path()).isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error(
          "%s exists already; a backup needs a new or empty folder", folder.path());
    }
  }

  private long write() throws IOException {
    // Whoever creates this has the folder.
    Path draft = Files.createFile(folder.file("backup.draft"));
    made.push(draft);
    try (Database.Pin pin = execution.database().copyCatalog(draft);
        StageRunner runner = new StageRunner(execution)) {
      Collection<StoredArray> arrays = pin.snapshot().arrays().values();
      arrays.forEach(array -> pin.roster().checkReadable(array.pieces(), pin.snapshot()));
      for (StoredArray array : arrays) {
        for (String segment : array.segments()) {
          save(
              pin.roster().segments(pin.roster().reader(array, segment), runner.context()),
              segment);
        }
      }
      try (FileChannel file = FileChannel.open(draft, StandardOpenOption.WRITE)) {
        file.force(true);
      }
      SegmentStore.syncFolder(folder.path());
      made.push(Files.move(draft, folder.catalog(), StandardCopyOption.ATOMIC_MOVE));
      SegmentStore.syncFolder(folder.path());
      SegmentStore.syncFolder(requireNonNull(folder.path().toAbsolutePath().getParent()));
      return arrays.stream().mapToLong(array -> Piece.cellsIn(array.pieces())).sum();
    }
  }

  private void save(SegmentClient node, String segment) throws IOException {
    Path path = folder.segment(segment);
    try (FileChannel file =
        FileChannel.open(path, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      made.push(path);
      node.download(
          segment,
          part -> {
            try {
              Faults.atDiskWrite();
              Channels.newOutputStream(file).write(part);
            } catch (IOException e) {
              throw SkewerException.io("write " + path, e);
            }
          });
      file.force(true);
    }
  }
}
