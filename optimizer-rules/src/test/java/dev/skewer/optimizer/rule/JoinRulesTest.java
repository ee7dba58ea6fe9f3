package dev.skewer.optimizer.rule;

import static dev.skewer.optimizer.rule.Plans.assertDeclines;
import static dev.skewer.optimizer.rule.Plans.assertRewrites;
import static dev.skewer.optimizer.rule.Plans.rule;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.order.JoinOrder;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.subquery.Unnesting;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.tools.RelBuilder;
import org.junit.jupiter.api.Test;

/** The rules that rearrange logical joins. Tables a and b are large, and s is small. */
class JoinRulesTest {
  @Test
  void joinOrderStartsWithTheSmallestResult() {
    assertRewrites(
        JoinOrder::apply,
        Plans.of("SELECT * FROM a JOIN b ON ak = bk JOIN s ON bx = sx"),
        "inner[bx = sx](inner[ak = bk](a, b), s)",
        "Project(inner[ak = bk](a, inner[bx = sx](b, s)))");
  }

  @Test
  void joinOrderAvoidsACrossProduct() {
    assertRewrites(
        JoinOrder::apply,
        Plans.of("SELECT * FROM a CROSS JOIN b JOIN s ON ak = sk AND bk = sx"),
        "inner[ak = sk AND bk = sx](inner[true](a, b), s)",
        "Project(inner[bk = sx](inner[ak = sk](a, s), b))");
  }

  @Test
  void joinOrderDeclinesAnOuterJoin() {
    assertDeclines(
        JoinOrder::apply, Plans.of("SELECT * FROM a LEFT JOIN b ON ak = bk JOIN s ON bx = sx"));
  }

  @Test
  void aComputedKeyBecomesAColumn() {
    assertRewrites(
        rule(new JoinKeyRule()),
        Plans.of("SELECT * FROM a JOIN b ON ak + 1 = bk"),
        "inner[ak + 1 = bk](a, b)",
        "Project(inner[ak + 1 = bk](Project(a), b))");
  }

  @Test
  void plainKeysAreLeftAlone() {
    assertDeclines(rule(new JoinKeyRule()), Plans.of("SELECT * FROM a JOIN b ON ak = bk"));
  }

  @Test
  void whatEveryChoiceOfAnOrTestsIsDrawnOut() {
    assertRewrites(
        Disjunctions::apply,
        Plans.of("SELECT * FROM a JOIN b ON (ak = bk AND ax > bx) OR (ak = bk AND ak < bx)"),
        "inner[ak = bk AND ax > bx OR ak = bk AND ak < bx](a, b)",
        "inner[ak = bk AND (ax > bx OR ak < bx)](a, b)");
  }

  @Test
  void anOrWithNothingInCommonStays() {
    assertDeclines(Disjunctions::apply, Plans.of("SELECT * FROM a JOIN b ON ak = bk OR ax = bx"));
  }

  @Test
  void aBoundedDifferenceGetsAShape() {
    assertRewrites(
        rule(new NearnessRule()),
        Plans.of("SELECT * FROM a JOIN b ON ABS(ak - bk) <= 2"),
        "inner[ABS(ak - bk) <= 2](a, b)",
        "inner[within](a, b)");
  }

  @Test
  void aDifferenceThatMustBeLargeGetsNoShape() {
    assertDeclines(
        rule(new NearnessRule()), Plans.of("SELECT * FROM a JOIN b ON ABS(ak - bk) >= 2"));
  }

  @Test
  void aSelectiveSemiJoinMovesBelowAnInnerJoin() {
    assertRewrites(
        rule(new SemiJoinPushRule()),
        semiJoin("JOIN"),
        "semi[ak = sk](inner[ax = bx](a, b), s)",
        "inner[ax = bx](semi[ak = sk](a, s), b)");
  }

  @Test
  void aSemiJoinStaysAboveAnOuterJoin() {
    assertDeclines(rule(new SemiJoinPushRule()), semiJoin("RIGHT JOIN"));
  }

  private static RelNode semiJoin(String join) {
    return Unnesting.apply(
        Plans.of("SELECT * FROM a " + join + " b ON ax = bx WHERE ak IN (SELECT sk FROM s)"),
        plain -> plain,
        grouping -> grouping);
  }

  @Test
  void aFilterOnTheLeftSidePassesBelowNearest() {
    assertRewrites(
        rule(new NearestFilterRule()),
        filtered(new WithinShape.Ranking(1, false), "ax"),
        "Filter[ax > 5](Fence(inner[within](a, b)))",
        "Fence(inner[within](Filter[ax > 5](a), b))");
  }

  @Test
  void aFilterThatWouldChangeTheRankingStaysAbove() {
    assertDeclines(
        rule(new NearestFilterRule()), filtered(new WithinShape.Ranking(1, false), "bx"));
    assertDeclines(rule(new NearestFilterRule()), filtered(WithinShape.Ranking.ONE_TO_ONE, "ax"));
  }

  private static RelNode filtered(WithinShape.Ranking ranking, String column) {
    RelNode ranked = new Fence(Plans.similarityJoin(ranking));
    RelBuilder builder = Plans.builder(ranked).push(ranked);
    return builder.filter(builder.greaterThan(builder.field(column), builder.literal(5))).build();
  }

  @Test
  void aJoinsInputsLoseTheColumnsThatNothingReads() {
    RelNode plan = Plans.of("SELECT ax FROM a JOIN b ON ak = bk");
    RelNode join = new ColumnTrimmer(Plans.builder(plan)).trim(plan).getInput(0);

    assertThat(plan.getInput(0).getRowType().getFieldNames())
        .containsExactly("ak", "ax", "bk", "bx");
    assertThat(join.getRowType().getFieldNames()).containsExactly("ak", "ax", "bk");
  }

  @Test
  void columnsThatAreAllReadStay() {
    assertDeclines(
        plan -> new ColumnTrimmer(Plans.builder(plan)).trim(plan),
        Plans.of("SELECT * FROM a JOIN b ON ak = bk"));
  }
}
