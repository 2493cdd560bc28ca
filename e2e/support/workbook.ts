import { strToU8, zipSync } from 'fflate';

const FORMATS = ['General', '000', 'm/d/yy', '0%'];
const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

function cell(place, given) {
  if (typeof given === 'string') return `<c r="${place}" t="inlineStr"><is><t>${given}</t></is></c>`;
  if (typeof given === 'boolean') return `<c r="${place}" t="b"><v>${Number(given)}</v></c>`;
  const { value, type = 'n', format = 'General', formula } = typeof given === 'number' ? { value: given } : given;
  const content = (formula ? `<f>${formula}</f>` : '') + (value === undefined ? '' : `<v>${value}</v>`);
  return `<c r="${place}" t="${type}" s="${FORMATS.indexOf(format)}">${content}</c>`;
}

/** Gives a sheet's XML. A cell is a plain value, or has any of `value`, `type`, `format` and `formula`. */
export function sheet(rows) {
  const row = (cells, number) =>
    `<row r="${number}">${cells.map((given, column) => cell('ABCDEFGH'[column] + number, given)).join('')}</row>`;
  return `<sheetData>${rows.map((cells, index) => row(cells, index + 1)).join('')}</sheetData>`;
}

/** Gives an .xlsx file with these sheets, by their names. */
export function workbook(sheets, hidden = []) {
  const names = Object.keys(sheets);
  const entries = names.map(
    (name, index) => `<sheet name="${name}" r:id="s${index}" ${hidden.includes(name) ? 'state="hidden"' : ''}/>`,
  );
  const links = [
    ...names.map(
      (_, index) => `<Relationship Id="s${index}" Type="${RELATIONSHIPS}/worksheet" Target="s${index}.xml"/>`,
    ),
    `<Relationship Id="styles" Type="${RELATIONSHIPS}/styles" Target="styles.xml"/>`,
  ];
  const formats = FORMATS.map((code, index) => `<numFmt numFmtId="${164 + index}" formatCode="${code}"/>`);
  const styles = FORMATS.map((_, index) => `<xf numFmtId="${164 + index}"/>`);
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONSHIPS}"><sheets>${entries.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${links.join('')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${formats.join('')}</numFmts><cellXfs>${styles.join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(names.map((name, index) => [`xl/s${index}.xml`, `<worksheet>${sheets[name]}</worksheet>`])),
  };
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]))));
}
