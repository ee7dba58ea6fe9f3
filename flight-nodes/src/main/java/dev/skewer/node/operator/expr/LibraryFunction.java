package dev.skewer.node.operator.expr;

import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Term;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import org.apache.calcite.DataContext;
import org.apache.calcite.DataContexts;
import org.apache.calcite.adapter.enumerable.RexToLixTranslator;
import org.apache.calcite.adapter.java.JavaTypeFactory;
import org.apache.calcite.linq4j.tree.BlockBuilder;
import org.apache.calcite.linq4j.tree.BlockStatement;
import org.apache.calcite.linq4j.tree.ClassDeclarationFinder;
import org.apache.calcite.linq4j.tree.Expression;
import org.apache.calcite.linq4j.tree.Expressions;
import org.apache.calcite.linq4j.tree.MemberDeclaration;
import org.apache.calcite.linq4j.tree.ParameterExpression;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexProgramBuilder;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.validate.SqlConformanceEnum;
import org.codehaus.commons.compiler.CompileException;
import org.codehaus.janino.ExpressionEvaluator;
import org.jspecify.annotations.Nullable;

/** Runs one call of Calcite's library: Calcite writes the Java, and Janino compiles it, once. */
public final class LibraryFunction {
  private static final int CACHED_FUNCTIONS = 2000;
  private static final LoadingCache<Signature, Compiled> COMPILED =
      CacheBuilder.newBuilder()
          .maximumSize(CACHED_FUNCTIONS)
          .build(CacheLoader.from(LibraryFunction::compile));

  /** What the generated class implements. */
  public interface Generated {
    @Nullable Object apply(@Nullable Object[] arguments);
  }

  private record Signature(Term term, List<ColumnType> argumentTypes) {}

  /** Some of Calcite's functions cache patterns in their instance, so each thread has its own. */
  private record Compiled(ThreadLocal<Generated> instance) {}

  private LibraryFunction() {}

  static Evaluator of(Expr.Library call, List<Evaluator> arguments) {
    List<ColumnType> types = call.arguments().stream().map(Expr::type).toList();
    Compiled compiled = COMPILED.getUnchecked(new Signature(call.term(), types));
    return batch ->
        apply(
            nameOf(call.term()),
            compiled.instance.get(),
            Evaluator.evaluateAll(arguments, batch),
            types,
            call.type(),
            batch.size());
  }

  private static String nameOf(Term call) {
    return CalciteLibrary.operator(((Term.Apply) call).operator()).getName();
  }

  private static Column apply(
      String name,
      Generated function,
      List<Column> arguments,
      List<ColumnType> types,
      ColumnType resultType,
      int size) {
    ColumnBuilder results = new ColumnBuilder(resultType, size);
    @Nullable Object[] values = new Object[arguments.size()];
    try {
      for (int row = 0; row < size; row++) {
        for (int i = 0; i < values.length; i++) {
          values[i] =
              CalciteTypes.toCalcite(Values.get(arguments.get(i), types.get(i), row), types.get(i));
        }
        Values.add(
            results, resultType, CalciteTypes.fromCalcite(function.apply(values), resultType));
      }
    } catch (RuntimeException e) {
      SkewerException known = CalciteTypes.dataError(e);
      // The function has been compiled for these types, so what it fails on is a value.
      throw known.state() == SqlState.INTERNAL
          ? new SkewerException(
              SqlState.BAD_DATA, name + " cannot take the values " + Arrays.toString(values), e)
          : known;
    }
    return results.build();
  }

  private static Compiled compile(Signature signature) {
    JavaTypeFactory factory = SkewerTypeSystem.newTypeFactory();
    RexBuilder rexBuilder = new RexBuilder(factory);
    RelDataTypeFactory.Builder rowType = factory.builder();
    signature.argumentTypes.forEach(
        type ->
            rowType.add("a" + rowType.getFieldCount(), CalciteTypes.relType(factory, type, true)));
    RelDataType row = rowType.build();
    RexProgramBuilder program = new RexProgramBuilder(row, rexBuilder);
    program.addProject(toRex(signature.term, row, rexBuilder), "result");

    BlockBuilder body = new BlockBuilder();
    ParameterExpression arguments = Expressions.parameter(Object[].class, "arguments");
    RexToLixTranslator.InputGetter getter =
        (list, index, storageType) -> {
          Type boxed = factory.getJavaClass(row.getFieldList().get(index).getType());
          return Expressions.convert_(
              Expressions.arrayIndex(arguments, Expressions.constant(index)), boxed);
        };
    try {
      Expression result =
          RexToLixTranslator.translateProjects(
                  program.getProgram(),
                  factory,
                  SqlConformanceEnum.DEFAULT,
                  body,
                  null,
                  null,
                  DataContext.ROOT,
                  getter,
                  null)
              .get(0);
      body.add(Expressions.return_(null, Expressions.box(result)));
      return load(body.toBlock(), arguments);
    } catch (CompileException | RuntimeException | AssertionError e) {
      String name = nameOf(signature.term);
      throw new SkewerException(
          SqlState.NOT_SUPPORTED,
          name + " is not supported for arguments of type " + signature.argumentTypes,
          e);
    }
  }

  private static Compiled load(BlockStatement body, ParameterExpression arguments)
      throws CompileException {
    MemberDeclaration method =
        Expressions.methodDecl(Modifier.PUBLIC, Object.class, "apply", List.of(arguments), body);
    // As an anonymous class, so that Calcite hoists constant parts, such as a compiled pattern,
    // into fields.
    Expression instance =
        Expressions.new_(Generated.class, List.of(), List.of(method))
            .accept(ClassDeclarationFinder.create());
    ExpressionEvaluator evaluator = new ExpressionEvaluator();
    evaluator.setParentClassLoader(LibraryFunction.class.getClassLoader());
    evaluator.setParameters(
        new String[] {DataContext.ROOT.name}, new Class<?>[] {DataContext.class});
    evaluator.setExpressionType(Object.class);
    evaluator.cook(Expressions.toString(instance));
    DataContext context = DataContexts.of(CalciteTypes.VARIABLES);
    return new Compiled(
        ThreadLocal.withInitial(
            () -> {
              try {
                return (Generated) evaluator.evaluate(new Object[] {context});
              } catch (ReflectiveOperationException e) {
                throw CalciteTypes.dataError(e);
              }
            }));
  }

  private static RexNode toRex(Term term, RelDataType row, RexBuilder builder) {
    if (term instanceof Term.Argument argument) {
      return RexInputRef.of(argument.index(), row);
    } else if (term instanceof Term.Keyword keyword) {
      return builder.makeFlag(CalciteLibrary.keyword(keyword.name()));
    }
    Term.Apply apply = (Term.Apply) term;
    List<RexNode> operands =
        apply.operands().stream().map(operand -> toRex(operand, row, builder)).toList();
    SqlOperator operator = CalciteLibrary.operator(apply.operator());
    ColumnType type = apply.type();
    return type == null
        ? builder.makeCall(operator, operands)
        : builder.makeCall(
            CalciteTypes.relType(builder.getTypeFactory(), type, true), operator, operands);
  }
}
