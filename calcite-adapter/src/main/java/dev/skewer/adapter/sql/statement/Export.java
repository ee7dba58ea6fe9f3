package dev.skewer.adapter.sql.statement;

import dev.skewer.adapter.exec.Coordinator;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.FileReach;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.compile.QueryPlan;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.write.FileOutput;
import dev.skewer.node.file.write.FolderOutput;
import dev.skewer.node.file.write.FolderWriter;
import dev.skewer.node.file.write.GridOutput;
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
  public long run(Syntax.CopyTo copy, QueryPlan plan, Coordinator coordinator) {
    String name = compiler.constants().text(copy.path());
    Options options = compiler.constants().options(copy.options());
    Path database = execution.database().cluster().directory();
    if (GridOutput.isAskedFor(name, options)) {
      return GridOutput.write(
          name,
          options,
          plan.fields(),
          plan.dimensions(),
          () -> coordinator.run(plan.root()),
          database,
          compiler.files());
    } else if (FolderOutput.isAskedFor(name, options)) {
      return FolderOutput.write(
          name,
          options,
          plan.fields(),
          folder -> runParts(plan, coordinator, folder),
          database,
          compiler.files());
    }
    return FileOutput.write(
        name,
        options,
        plan.fields(),
        () -> coordinator.run(plan.root()),
        database,
        compiler.files());
  }

  private long runParts(QueryPlan plan, Coordinator coordinator, Output.WriteFiles folder) {
    try (StageRunner runner = new StageRunner(execution)) {
      RowSource rows = coordinator.runUpTo(plan.root(), runner).cast(Field.types(plan.fields()));
      List<String> nodes = execution.cluster().names();
      if (rows instanceof NodeRows remote
          && FileReach.runWriteCheck(runner, folder.folder())
              .containsAll(remote.operators().keySet())) {
        return runner
            .run(rows, nodes, node -> folder.forNode(nodes.indexOf(node)))
            .values()
            .stream()
            .mapToLong(Report::rows)
            .sum();
      }
      FolderWriter writer = new FolderWriter(folder, execution.context());
      LongAdder count = new LongAdder();
      runner
          .runAndGather(rows)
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
