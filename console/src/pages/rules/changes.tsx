/** The lines that one text has and the other lacks. */
export function Changes({ from, to }: { from: readonly string[]; to: readonly string[] }) {
  const onlyIn = (lines: readonly string[], others: readonly string[]) => {
    const known = new Set(others);
    return lines.filter((line) => line.trim() !== "" && !known.has(line));
  };
  const [removed, added] = [onlyIn(from, to), onlyIn(to, from)];
  if (removed.length + added.length === 0) return <p class="soft">Only the order of lines or the spacing differs.</p>;
  return (
    <div class="changes">
      {removed.map((line, index) => (
        <del key={`-${index}`}>{line}</del>
      ))}
      {added.map((line, index) => (
        <ins key={`+${index}`}>{line}</ins>
      ))}
    </div>
  );
}
