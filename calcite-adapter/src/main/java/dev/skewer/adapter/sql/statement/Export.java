package dev.skewer.adapter.sql.statement;

import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.run.Execution;
import dev.skewer.adapter.exec.run.FileReach;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.write.FileOutput;
import dev.skewer.node.file.write.FolderOutput;
import dev.skewer.node.file.write.FolderWriter;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/**
 * COPY TO. The coordinator writes a single file, and the nodes write a folder if they can all reach
 * it.
 */
public final class Export {
  private final Execution execution;
  private final QueryCompiler compiler;

  public Export(Execution execution, QueryCompiler compiler) {
    this.execution = execution;
    this.compiler = compiler;
  }

  /** Writes the plan's rows, and returns their number. */
  public long run(Syntax.CopyTo copy, QueryPlan plan) {
    String name = compiler.constants().text(copy.path());
    Options options = compiler.constants().options(copy.options());
    Path database = execution.database().cluster().directory();
    if (FolderOutput.isAskedFor(name, options)) {
      return FolderOutput.write(
          name,
          options,
          plan.fields(),
          folder -> writeParts(plan, folder),
          database,
          compiler.files());
    }
    return FileOutput.write(
        name,
        options,
        plan.fields(),
        () -> new Coordinator(execution).stream(plan.root()),
        database,
        compiler.files());
  }

  private long writeParts(QueryPlan plan, Output.WriteFiles folder) {
    try (StageRunner run = new StageRunner(execution)) {
      RowSource rows =
          new Coordinator(execution).fragment(plan.root(), run).cast(Field.types(plan.fields()));
      List<String> nodes = execution.cluster().names();
      if (rows instanceof RowSource.Remote remote
          && FileReach.nodesThatWrite(run, folder.folder())
              .containsAll(remote.operators().keySet())) {
        return run
            .execute(rows, nodes, node -> folder.forNode(nodes.indexOf(node)))
            .values()
            .stream()
            .mapToLong(Report::rows)
            .sum();
      }
      FolderWriter writer = new FolderWriter(folder, execution.context());
      LongAdder count = new LongAdder();
      run.gather(rows)
          .drain(
              batch -> {
                count.add(batch.size());
                writer.add(batch);
              });
      writer.finish();
      return count.sum();
    }
  }
}
