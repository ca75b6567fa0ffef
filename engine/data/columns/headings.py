"""What a column's heading hints at, in the main European languages. A hint is never proof: the cells decide."""

import re
from functools import lru_cache

from engine.core.words import heading_words, unaccented

# Whole words. One that starts or ends with * may be part of a longer word, as in "Ringnummer" or "toeclip".
_WORDS = {
    "animal": "animal* individu* indiv* ind indid individ* specimen subject tier dier osobnik особь",
    "creature": "turtle* tort* terrapin lizard* snake* gecko* frog* toad* newt* salamander* bird* fish* shark* ray "
    "whale* dolphin* seal* bat mouse rat vole* bear* deer crab* snail* bug* butterfl* chick pup nestling larva "
    "female* male* adult*",
    "tag": "*tag *tags tagid tagn* tagc* pit pitid pitn* pitc* rfid *chip* transponder* ring ringn* ringid ringc* band "
    "bandn* bandid bands darvic *collar mark marks marking markid notch* toe toes toeclip* clip vie floy combo "
    "anill* anilha bague* anell* marca marcas marque marquage marke markierung merk merke obraczk* krouz* rengas* "
    "кольц* метк*",
    "number": "*id no nr num *number *nummer *numero nro n *code codigo codice kod kode name nom nombre nome naam "
    "ident* номер",
    # What else has numbers of its own.
    "thing": "trap* pitfall* station* net nets board* cover* box* nest* burrow* transect* antenn* reader* detector* "
    "receiver* camera* record* row rows obs observation* event* encounter* sighting* survey* sample* swab* vial* dna "
    "blood tissue photo* image* file* page effort* haul set tow visit* trip* session* occasion* period* cruise "
    "observer* bander* ringer* recorder* tagger* crew team initials mother* father* mom dam sire parent* mate partner* "
    "brood* clutch* litter* family pod gps waypoint object* index trampa* piege* falle* trappol* armadilha* nido nid "
    "muestr* probe deploy* fk fkey pot pots string logger",
    "aspect": "type status method* condition colour color side size loss lost flag* source quality count* note* "
    "comment* remark* description desc old prev* former original alt* tipo",
    "place": "site* *site colony colonia colonie kolonie population pop location* locality localidad* localita locale "
    "area plot* pond* grid* island* isla lake river stream creek beach reef wetland pool cave roost patch region "
    "sheet sitio sito lieu ort standort fundort gebiet parcela parcelle locatie lokal* место участок",
    "group": "group treatment habitat grupo groupe gruppe tratamiento",
    "species": "species* *species sp spe spp spec taxon taxa espece* especie* specie art artname soort gatunek "
    "laji druh вид aou alpha scientific* sciname commonname latin binomial",
    "sex": "sex* sx *sex gender geschlecht sesso geslacht kon kjonn plec pohlavi sukupuoli пол",
    "length": "svl* sul scl* ccl* mcl cl clmax sl fl tl tbl pl lrc lcc lhc krl *length* len size carapace* plastron "
    "longitud longueur *lange laenge lunghezza comprimento lengte langd lengde largo talla taille taglia "
    "dlugosc длина",
    "limb": "wing* tars* forearm* bill* beak* culmen head* skull* *foot* ear earlength tail taillength neck chest fin "
    "flugel* ala aile cola queue",
    "mass": "mass* *mass weight* *weight wt wgt peso poids gewicht masa massa vikt vekt вес масса",
    "measure": "temp* humid* rh rain* precip* wind* cloud* depth height width elev* alt lat lon long latitude "
    "longitude utm* easting northing x y coord* dist* time hour* hora heure zeit uhrzeit ora duration score percent "
    "freq* julian doy week* month* day days age fat",
    "date": "date* *date *datum fecha* data dato dia jour day when timestamp datetime dt дата",
    "year": "year* *year yr yyyy yy season ano anio annee an anno jahr jaar ar rok vuosi saison temporada год",
    "month": "month* mon mo mes mois monat mese maand manad месяц",
    "day": "day dd dy dia jour tag giorno dag день",
    "day_of_year": "doy julian* jday yday ordinal",
    "occasion": "occasion* occ session* period* trip* visit* survey* sampling sample round week census campaign "
    "primary secondary sesion ocasion periodo muestreo campagne",
    # Dates that are not those of the capture in their row.
    "other_date": "birth* born dob hatch* lay* death died dead first 1st last initial original prev* banded "
    "ringed tagged marked banding ringing tagging marking entered entry modified updated created edited upload* "
    "nacimiento naissance geburt* deploy* set",
    "age": "age edad alter eta idade leeftijd alder wiek возраст",
    "dead": "dead died death mortal* mort morte muerto muerte tot dood removed fate",
    "young": "nest* egg* hatchling* chick* young pup* embryo* larva* offspring fledg* tree* wood plant* "
    "perch* host* prey food",
    "count": "freq frequency count counts n s total animals individuals frecuencia effectif anzahl",
    "recapture": "recap* rcap* recpt recatch* retrap* resight* recattur* ricattur* wiederfang* controle terugvangst",
    "new": "new* first initial nuevo nouveau neu nuovo novo nieuw",
    "seen": "detect* det seen observed sighted resighted located relocated found present presence captured caught "
    "encountered visto vu gesehen",
    "history": "ch eh *history histories hist caphist* enchist* historia histoire",
}


def _pattern(words: str) -> re.Pattern[str]:
    forms = [unaccented(word).replace("*", r"\w*") for word in words.split()]
    return re.compile(rf"\b({'|'.join(forms)})\b")


_PATTERNS = {hint: _pattern(words) for hint, words in _WORDS.items()}
# Words that merely end like a hint.
_LOOK_ALIKES = re.compile(
    r"\b(\w*(grid|valid|brid|humid|lipid|acid|parasite|posite|update)|\w{5,}t?idae|\w+[ao]ntid)\b"
)


def plain_words(heading: str) -> str:
    """A heading as words without accents: "ringID2" is "ring id 2", and "Tag #" is "tag no"."""
    joined = re.sub(r"(?<=\b[A-Z])\.(?=[A-Z]\b)", "", re.sub("#|№|[Nn][°º]", " no ", heading))  # S.V.L.
    spaced = re.sub(r"(?<=[^\W\d])(?=\d)|(?<=[A-Z]{2})(?=[A-Z][a-z]{3})", " ", joined)
    return unaccented(heading_words(spaced))


@lru_cache(maxsize=4096)
def hints(heading: str) -> frozenset[str]:
    words = plain_words(heading)
    found = {hint for hint, pattern in _PATTERNS.items() if pattern.search(words)}
    for hint in ("number", "date"):
        if not _PATTERNS[hint].search(_LOOK_ALIKES.sub("", words)):
            found.discard(hint)
    if re.search("parasite|posite", words):
        found.discard("place")
    if re.search(r"\b(common|scientific) name\b", words):
        found.add("species")
    return frozenset(found)


def is_only(heading: str, hint: str) -> bool:
    """Whether the heading is that one word, as "Sex" is and "sex_stage" is not."""
    return bool(_PATTERNS[hint].fullmatch(plain_words(heading)))
