<#-- What follows the text of an interval: its units, unless the text names them. -->
SqlNode IntervalOf(String text, int sign, Span s) :
{
    SqlIntervalQualifier units = null;
}
{
    [ LOOKAHEAD(1) units = IntervalQualifier() ]
    {
        return units == null ? Intervals.parse(text, sign, s.end(this))
            : SqlParserUtil.parseIntervalLiteral(s.end(units), sign, text, units);
    }
}
