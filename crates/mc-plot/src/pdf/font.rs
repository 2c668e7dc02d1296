//! The letters of a TrueType font that a page uses, embedded so that its text can be searched and copied.

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId, name_id};

use super::deflate;

const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

pub(super) struct Font {
    face: Face<'static>,
    /// The page calls each by its place here, from 1.
    letters: Vec<char>,
}

impl Font {
    pub fn new(file: &'static [u8]) -> Result<Self, String> {
        let face = Face::parse(file, 0).map_err(|cause| cause.to_string())?;
        Ok(Self { face, letters: Vec::new() })
    }

    pub fn is_used(&self) -> bool {
        !self.letters.is_empty()
    }

    /// The codes of a `text`, and its width in ems.
    pub fn glyphs(&mut self, text: &str) -> (Vec<u8>, f32) {
        let mut codes = Vec::new();
        for letter in text.chars() {
            let known = self.letters.iter().position(|&known| known == letter);
            self.letters.extend(known.is_none().then_some(letter));
            codes
                .extend((known.map_or(self.letters.len(), |place| place + 1) as u16).to_be_bytes());
        }
        (codes, text.chars().map(|letter| self.advance(letter)).sum::<f32>() / 1000.0)
    }

    /// Glyph 0 is the box that stands for a letter that the font lacks.
    fn glyph(&self, letter: char) -> GlyphId {
        self.face.glyph_index(letter).unwrap_or_default()
    }

    fn advance(&self, letter: char) -> f32 {
        self.thousandths(self.face.glyph_hor_advance(self.glyph(letter)).unwrap_or(0))
    }

    fn thousandths(&self, units: impl Into<f32>) -> f32 {
        1000.0 * units.into() / f32::from(self.face.units_per_em())
    }

    /// Adds the font's objects, numbered from `next` on, and gives the one that the page names.
    pub fn embed(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Ref, String> {
        let [font, glyphs, descriptor, file, to_glyphs, to_letters] = [(); 6].map(|()| next.bump());
        let (mut kept, mut map) = (GlyphRemapper::new(), vec![0, 0]);
        let mut letters = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
        for (code, &letter) in (1u16..).zip(&self.letters) {
            map.extend(kept.remap(self.glyph(letter).0).to_be_bytes());
            letters.pair(code, letter);
        }
        let subset = subsetter::subset(self.face.raw_face().data, 0, &kept);
        let subset = subset.map_err(|cause| cause.to_string())?;
        let names = self.face.names().into_iter();
        let mut own = names.filter(|name| name.name_id == name_id::POST_SCRIPT_NAME);
        // A subset's name begins with six capitals, which must differ from those of other subsets in a document.
        let hash = self
            .letters
            .iter()
            .fold(0u64, |hash, &own| hash.wrapping_mul(31).wrapping_add(own.into()));
        let tag = String::from_iter(
            (0..6).map(|at| char::from(b'A' + (hash / 26u64.pow(at) % 26) as u8)),
        );
        let name = format!("{tag}+{}", own.find_map(|name| name.to_string()).unwrap_or_default());
        let name = Name(name.as_bytes());

        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(to_letters);
        let mut described = pdf.cid_font(glyphs);
        described.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
        described.font_descriptor(descriptor).cid_to_gid_map_stream(to_glyphs);
        described.widths().consecutive(1, self.letters.iter().map(|&letter| self.advance(letter)));
        described.finish();
        let bounds = self.face.global_bounding_box();
        let [left, bottom, right, top] =
            [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(|at| self.thousandths(at));
        pdf.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(self.thousandths(self.face.ascender()))
            .descent(self.thousandths(self.face.descender()))
            .cap_height(self.thousandths(self.face.ascender()))
            .stem_v(0.0)
            .font_file2(file);
        pdf.stream(file, &deflate(&subset))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        pdf.stream(to_glyphs, &map);
        pdf.cmap(to_letters, &letters.finish());
        Ok(font)
    }
}
