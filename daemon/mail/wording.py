"""The daemon's own short messages to the mail groups. The Italian is model-translated."""

from daemon.config.fields import Language

# Subject and text.
NOTICES: dict[str, dict[Language, tuple[str, str]]] = {
    "alive": {
        "en": (
            "Still watching: no sequence is open",
            "Aftertag is running, and no earthquake sequence is open. A shock of M{magnitude} or "
            "more will open one and bring a bulletin.\n\nThe catalog was last read at {read}. This "
            "message comes every week; if it does not, tell the operator.",
        ),
        "it": (
            "Sorveglianza attiva: nessuna sequenza aperta",
            "Aftertag è in funzione e nessuna sequenza sismica è aperta. Una scossa di "
            "M{magnitude} o superiore ne aprirà una e sarà emesso un bollettino.\n\nUltima lettura "
            "del catalogo: {read}. Questo messaggio arriva ogni settimana; in caso contrario, "
            "avvisare l'operatore.",
        ),
    },
    "closed": {
        "en": (
            "Sequence closed: daily bulletins stop",
            "The sequence is closed, so daily bulletins stop. This does not make any structure "
            "safe or lift any tag: damage stays until it is repaired.\n\nAftertag keeps watching. "
            "A shock of M{magnitude} or more will bring a new bulletin.",
        ),
        "it": (
            "Sequenza chiusa: i bollettini giornalieri terminano",
            "La sequenza è chiusa e i bollettini giornalieri terminano. Ciò non rende sicura "
            "alcuna struttura e non revoca alcun esito: il danno resta finché non viene riparato."
            "\n\nAftertag continua la sorveglianza. Dopo una scossa di M{magnitude} o superiore "
            "sarà emesso un nuovo bollettino.",
        ),
    },
    "failed": {
        "en": (
            "NO BULLETIN: do not rely on earlier tags",
            "The bulletin due at {due} could not be computed. A strong shock may have come since "
            "the last one, so do not rely on its green and yellow tags.\n\nThe operator has been "
            "alerted, and Aftertag keeps trying.",
        ),
        "it": (
            "NESSUN BOLLETTINO: non fare affidamento sugli esiti precedenti",
            "Non è stato possibile calcolare il bollettino previsto per {due}. Dopo l'ultimo "
            "potrebbe essersi verificata una forte scossa: non fare affidamento sui suoi esiti "
            "verdi e gialli.\n\nL'operatore è stato avvisato e Aftertag continua a riprovare.",
        ),
    },
    "test": {
        "en": ("Test message", "This is a test of Aftertag's mail. No action is needed."),
        "it": ("Messaggio di prova", "Questa è una prova della posta di Aftertag. Ignorarla."),
    },
}

MISSED: dict[Language, str] = {
    "en": "An earlier bulletin did not reach you, and this one replaces it. Check every tag, not "
    "only those listed as changed.",
    "it": "Un bollettino precedente non è stato recapitato ed è sostituito da questo. Controllare "
    "tutti gli esiti, non solo quelli indicati come cambiati.",
}

TOO_LARGE: dict[Language, str] = {
    "en": "The mail server refused the attachments as too large. Ask the operator for them.",
    "it": "Il server di posta ha rifiutato gli allegati perché troppo grandi. Chiederli "
    "all'operatore.",
}
