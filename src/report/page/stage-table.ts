/** A heading sorts by its column, the largest first and then the other way. As many rows stay shown as before. */
export function makeSortable(table: HTMLTableElement): void {
  const rows = [...table.tBodies[0].rows];
  const headings = [...table.querySelectorAll('th')];
  let shown = rows.filter((row) => !row.hidden).length;
  const reveal = () => {
    for (const [index, row] of rows.entries()) row.hidden = index >= shown;
  };

  for (const [column, heading] of headings.entries()) {
    heading.addEventListener('click', () => {
      const sign = heading.ariaSort === 'descending' ? 1 : -1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign === 1 ? 'ascending' : 'descending';
      const value = (row: HTMLTableRowElement) => Number(row.cells[column].dataset.value);
      rows.sort((a, b) => sign * (value(a) - value(b)));
      reveal();
      for (const row of rows) table.tBodies[0].append(row);
    });
  }
  const showAll = document.getElementById('all-stages');
  showAll?.addEventListener('click', () => {
    shown = rows.length;
    reveal();
    showAll.remove();
  });
}
