//! A scene of the plotting library as one page of PDF. That library's own way to PDF leads through a general
//! reader of SVG, which is a fifth of all that mcsync would have to build.

mod font;

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use kuva::render::color::Color;
use kuva::render::math;
use kuva::render::render::{PathData, Primitive, Scene, TextAnchor};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};

use self::font::Font;

/// How far along the tangents the control points of a quarter circle lie: 4 (√2 − 1) / 3.
const QUARTER_CIRCLE: f32 = 0.552_284_8;
const FONT_NAMES: [Name<'_>; 2] = [Name(b"Regular"), Name(b"Bold")];

/// Anything in the `scene` that cannot be drawn is an error, and is never left out.
pub(crate) fn render(scene: &Scene) -> Result<Vec<u8>, String> {
    let [width, height] = [scene.width, scene.height].map(|size| size as f32);
    let fonts = [Font::new(dejavu::sans::regular())?, Font::new(dejavu::sans::bold())?];
    let mut canvas = Canvas { content: Content::new(), fonts };
    // A scene's y runs downwards.
    canvas.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, height]).set_miter_limit(4.0);
    canvas.content.set_fill_gray(1.0).rect(0.0, 0.0, width, height).fill_nonzero();
    scene.elements.iter().try_for_each(|element| canvas.draw(element))?;

    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    let [catalog, pages, page, content] = [(); 4].map(|()| next.bump());
    let mut fonts = Vec::new();
    for (name, font) in FONT_NAMES.into_iter().zip(&canvas.fonts).filter(|font| font.1.is_used()) {
        fonts.push((name, font.embed(&mut pdf, &mut next)?));
    }
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([page]).count(1);
    let mut page = pdf.page(page);
    page.parent(pages).media_box(Rect::new(0.0, 0.0, width, height)).contents(content);
    page.resources().fonts().pairs(fonts);
    page.finish();
    pdf.stream(content, &deflate(&canvas.content.finish())).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("memory takes any bytes")
}

struct Canvas {
    content: Content,
    fonts: [Font; 2],
}

/// How a shape is filled and outlined.
#[derive(Clone, Copy)]
struct Paint<'a> {
    fill: Option<&'a Color>,
    stroke: Option<&'a Color>,
    width: Option<f64>,
    dashes: Option<&'a String>,
}

impl Canvas {
    fn draw(&mut self, element: &Primitive) -> Result<(), String> {
        match element {
            Primitive::Line { x1, y1, x2, y2, stroke, stroke_width, stroke_dasharray } => {
                let paint = Paint::line(stroke, *stroke_width, stroke_dasharray.as_ref());
                self.shape(paint, |path| polyline(path, &[(*x1, *y1), (*x2, *y2)]))
            }
            Primitive::PolyLine { points, stroke, stroke_width, stroke_dasharray } => {
                let paint = Paint::line(stroke, *stroke_width, stroke_dasharray.as_ref());
                self.shape(paint, |path| polyline(path, points))
            }
            Primitive::Path(data) if data.opacity.is_none() => {
                let PathData { d, fill, stroke, stroke_width, stroke_dasharray, .. } = &**data;
                let line = Paint::line(stroke, *stroke_width, stroke_dasharray.as_ref());
                self.shape(Paint { fill: fill.as_ref(), ..line }, |path| outline(path, d))
            }
            Primitive::Rect { x, y, width, height, fill, stroke, stroke_width, opacity: None } => {
                let paint = Paint::area(fill, stroke.as_ref(), *stroke_width);
                self.shape(paint, |path| rectangle(path, [x, y, width, height]))
            }
            Primitive::Circle { cx, cy, r, fill, fill_opacity: None, stroke, stroke_width } => {
                let paint = Paint::area(fill, stroke.as_ref(), *stroke_width);
                self.shape(paint, |path| circle(path, [cx, cy, r]))
            }
            Primitive::CircleBatch {
                cx,
                cy,
                r,
                fill,
                fill_opacity: None,
                stroke,
                stroke_width,
            } => {
                let paint = Paint::area(fill, stroke.as_ref(), *stroke_width);
                let mut centres = cx.iter().zip(cy);
                centres.try_for_each(|(x, y)| self.shape(paint, |path| circle(path, [x, y, r])))
            }
            Primitive::Text { x, y, content, size, anchor, rotate, bold, color } => {
                let [red, green, blue] = color.as_ref().map_or(Ok(None), rgb)?.unwrap_or_default();
                let (text, font) = (math::to_unicode(content), usize::from(*bold));
                let (glyphs, ems) = self.fonts[font].glyphs(&text);
                let share_before = match anchor {
                    TextAnchor::Start => 0.0,
                    TextAnchor::Middle => 0.5,
                    TextAnchor::End => 1.0,
                };
                let back = share_before * ems * *size as f32;
                let (sine, cosine) = (rotate.unwrap_or(0.0) as f32).to_radians().sin_cos();
                let [x, y] = [*x as f32 - back * cosine, *y as f32 - back * sine];
                self.content.set_fill_rgb(red, green, blue);
                self.content.begin_text().set_font(FONT_NAMES[font], *size as f32);
                self.content.set_text_matrix([cosine, sine, sine, -cosine, x, y]);
                self.content.show(Str(&glyphs)).end_text();
                Ok(())
            }
            Primitive::GroupStart { transform, .. } => {
                self.content.save_state();
                let Some(transform) = transform else { return Ok(()) };
                let shift =
                    transform.strip_prefix("translate(").and_then(|own| own.strip_suffix(')'));
                let [x, y] = numbers(shift.unwrap_or(transform))?[..] else {
                    return Err(format!("PDF has no {transform}"));
                };
                self.content.transform([1.0, 0.0, 0.0, 1.0, x, y]);
                Ok(())
            }
            Primitive::ClipStart { x, y, width, height, .. } => {
                rectangle(self.content.save_state(), [x, y, width, height])?;
                self.content.clip_nonzero().end_path();
                Ok(())
            }
            Primitive::GroupEnd | Primitive::ClipEnd => {
                self.content.restore_state();
                Ok(())
            }
            other => Err(format!("PDF has no {other:?}")),
        }
    }

    fn shape(
        &mut self,
        Paint { fill, stroke, width, dashes }: Paint<'_>,
        trace: impl FnOnce(&mut Content) -> Result<(), String>,
    ) -> Result<(), String> {
        // A width of zero would be the thinnest line that a printer has.
        let width = width.unwrap_or(1.0) as f32;
        let stroke = stroke.filter(|_| width > 0.0).map_or(Ok(None), rgb)?;
        let fill = fill.map_or(Ok(None), rgb)?;
        if let Some([red, green, blue]) = fill {
            self.content.set_fill_rgb(red, green, blue);
        }
        if let Some([red, green, blue]) = stroke {
            let dashes = numbers(dashes.map_or("", String::as_str))?;
            self.content.set_stroke_rgb(red, green, blue).set_line_width(width);
            self.content.set_dash_pattern(dashes, 0.0);
        }
        trace(&mut self.content)?;
        match (fill, stroke) {
            (Some(_), Some(_)) => self.content.fill_nonzero_and_stroke(),
            (Some(_), None) => self.content.fill_nonzero(),
            (None, Some(_)) => self.content.stroke(),
            (None, None) => self.content.end_path(),
        };
        Ok(())
    }
}

impl<'a> Paint<'a> {
    fn line(colour: &'a Color, width: f64, dashes: Option<&'a String>) -> Self {
        Self { fill: None, stroke: Some(colour), width: Some(width), dashes }
    }

    fn area(fill: &'a Color, stroke: Option<&'a Color>, width: Option<f64>) -> Self {
        Self { fill: Some(fill), stroke, width, dashes: None }
    }
}

fn rgb(colour: &Color) -> Result<Option<[f32; 3]>, String> {
    match *colour {
        Color::Rgb(red, green, blue) => {
            Ok(Some([red, green, blue].map(|own| f32::from(own) / 255.0)))
        }
        Color::None => Ok(None),
        Color::Css(ref name) => Err(format!("PDF has no colour {name}")),
    }
}

fn numbers(list: &str) -> Result<Vec<f32>, String> {
    let words = list.split([' ', ',']).filter(|word| !word.is_empty());
    words.map(|word| word.parse().map_err(|_| format!("PDF has no {word}"))).collect()
}

fn polyline(path: &mut Content, points: &[(f64, f64)]) -> Result<(), String> {
    for (place, &(x, y)) in points.iter().enumerate() {
        let step = if place == 0 { Content::move_to } else { Content::line_to };
        step(path, x as f32, y as f32);
    }
    Ok(())
}

/// Takes a path of SVG that has only straight lines.
fn outline(path: &mut Content, steps: &str) -> Result<(), String> {
    const COMMANDS: [char; 3] = ['M', 'L', 'Z'];
    for (command, arguments) in steps.matches(COMMANDS).zip(steps.split(COMMANDS).skip(1)) {
        match (command, &numbers(arguments)?[..]) {
            ("M", &[x, y]) => path.move_to(x, y),
            ("L", &[x, y]) => path.line_to(x, y),
            ("Z", []) => path.close_path(),
            _ => return Err(format!("PDF has no step {command}{arguments}")),
        };
    }
    Ok(())
}

fn rectangle(path: &mut Content, place_and_size: [&f64; 4]) -> Result<(), String> {
    let [x, y, width, height] = place_and_size.map(|&number| number as f32);
    path.rect(x, y, width, height);
    Ok(())
}

fn circle(path: &mut Content, centre_and_radius: [&f64; 3]) -> Result<(), String> {
    let [x, y, radius] = centre_and_radius.map(|&number| number as f32);
    path.move_to(x + radius, y);
    // Each quarter runs from the direction (u, v) to (−v, u).
    for [u, v] in [[radius, 0.0], [0.0, radius], [-radius, 0.0], [0.0, -radius]] {
        let [near_u, near_v] = [u, v].map(|length| QUARTER_CIRCLE * length);
        path.cubic_to(x + u - near_v, y + v + near_u, x - v + near_u, y + u + near_v, x - v, y + u);
    }
    path.close_path();
    Ok(())
}
