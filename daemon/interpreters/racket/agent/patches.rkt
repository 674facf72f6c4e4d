#lang racket/base
;; What follows once a form has run in a module that was already running: old variables, wrappers, the module's source
;; and its declaration are brought into line.

(require racket/list
         "channel.rkt"
         "compiler.rkt"
         "declarations.rkt"
         "definers.rkt"
         "gates.rkt"
         "hints.rkt"
         "identities.rkt"
         "imports.rkt"
         "keys.rkt"
         "links.rkt"
         "names.rkt"
         "numbering.rkt"
         "outline.rkt"
         "pieces.rkt"
         "reporting.rkt"
         "request.rkt"
         "sources.rkt"
         "structures.rkt"
         "variables.rkt")

(provide patch! note-standing! unset-variables! syncing? take-saved-text! refresh-soon! refresh-due!)

;; In a sync, the saved file is what the module is to become. What is only compiled again is no part of one.
(define (syncing?)
  (define message (and (current-request) (request-message (current-request))))
  (and message (field message 'sync) (not (field message 'renew))))

(define (take-saved-text! path)
  (define text (source-text path))
  (when (or (edited? path) (not (equal? text (loaded-text path))))
    (set-text! path text)
    (outdate! path)))

;;; Declarations that cannot wait until something is compiled

(define due (make-thread-cell '()))

(define (refresh-soon! path)
  (outdate! path)
  (thread-cell-set! due (cons path (remove path (thread-cell-ref due)))))

(define (refresh-due!)
  (define paths (reverse (thread-cell-ref due)))
  (thread-cell-set! due '())
  (for-each refresh! paths))

;;; Forms

(define (definitions-of outline)
  (filter-not (λ (one) (memq (defined-kind one) '(import export))) (outline-defines outline)))

(define (note-standing! old form)
  (note-definitions! (outline-module old) form (map defined-name (definitions-of old)))
  (outline-at old form))

;; `forms` are the expanded pieces of the leaf, which have run. Returns its outline.
(define (patch! module leaf forms)
  (define bare (without-declarations (for/list ([form (in-list forms)]) (bare-piece form leaf))))
  (define found (identities-of bare))
  (note-owners! module (survey-owners found))
  (define find-key (key-finder module))
  (define pieces (for/list ([piece (in-list bare)]) (with-references piece find-key)))
  (define outline (outline-of module leaf pieces (survey-identities found) defined-symbol))
  (define errors (update-variables! module pieces (survey-identities found)))
  (define olds (for/list ([one (in-list (outline-defines outline))]) (definer-of (defined-key one))))
  (unless (unchanged-outline module (leaf-digest leaf)) (warn-of-new-type outline))
  (define changed? (and (pair? olds) (not (record! outline))))
  (note-definitions! module (leaf-form leaf) (map defined-name (definitions-of outline)))
  (add-imports! module (outline-imports outline))
  (when changed? (outdate-users! (list outline)))
  (define declared? (and (summary-of module) (declared-file? (root-of module))))
  (when (and changed? declared?) (update-declaration! module (leaf-form leaf) outline olds))
  (cond
    [(null? errors) (void)]
    ;; The contract may have been edited too.
    [(and declared? (syncing?)) (take-saved-text! (root-of module)) (refresh-soon! (root-of module))]
    [else (for-each warn-of-wrapper errors)])
  outline)

;; At the top level, a macro declares a variable by defining it as no syntax.
(define (without-declarations pieces)
  (define variables
    (for*/list ([piece (in-list pieces)] #:when (eq? (piece-head piece) 'define-values) [name (in-list (piece-names piece))])
      (defined-symbol name)))
  (filter-not (λ (piece) (and (eq? (piece-head piece) 'define-syntaxes) (ormap (λ (name) (memq (defined-symbol name) variables)) (piece-names piece))))
              pieces))

;; Returns the errors of the wrappers that could not be made again.
(define (update-variables! module pieces identities)
  (define namespace (current-namespace))
  (define-values (macros variables)
    (partition (λ (piece) (eq? (piece-head piece) 'define-syntaxes)) (filter (λ (piece) (pair? (piece-names piece))) pieces)))
  (define (symbols-of piece) (map defined-symbol (piece-names piece)))
  (for* ([piece (in-list (append macros variables))] [symbol (in-list (symbols-of piece))])
    (note-slot! module (slot symbol (hash-ref identities symbol) (and (memq piece macros) #t))))
  (for ([piece (in-list variables)] #:when (own-module? module))
    (note-hints! module (hints-in module (symbols-of piece) (piece-value piece) (variable-finder (key-finder module)))))
  (define standing (for*/list ([piece (in-list variables)] [symbol (in-list (symbols-of piece))]) (hash-ref identities symbol)))
  (for* ([piece (in-list macros)] [symbol (in-list (symbols-of piece))] #:when (and (symbol-interned? symbol) (not (memq symbol standing))))
    (unset-variables! module symbol))
  (define changed
    (append* (for/list ([piece (in-list variables)])
               (for ([symbol (in-list (symbols-of piece))]) (drop-wrapper! module symbol))
               (spread! module (symbols-of piece) namespace))))
  (begin0 (rewrap! changed)
          (for ([piece (in-list variables)] #:when (wrapper-piece? piece #f))
            (note-wrapper! module namespace (symbols-of piece) (piece-reads piece)
                           (λ () (eval-syntax (piece-value piece) namespace))))))

;; Code that has run may not check that a variable has a value, so it is left one that says what has happened.
(define (unset-variables! module name)
  (define (gone . _)
    (raise (exn:fail:contract:variable (format "~a: undefined;\n its definition has been removed" name) (current-continuation-marks) name)))
  (drop-wrapper! module name)
  (for ([variable (in-list (variables-of module name))] #:unless (absent? (variable-value variable (current-namespace))))
    (if (procedure? (variable-value variable (current-namespace)))
        (namespace-set-variable-value! variable (removed (make-keyword-procedure gone)) #f)
        (namespace-undefine-variable! variable)))
  (unlink!))

(define (update-declaration! module form outline olds)
  (define path (root-of module))
  (define (compiled-in? outline)
    (and outline (ormap (λ (one) (memq (defined-kind one) '(macro structure import))) (outline-defines outline))))
  ;; Importers of a rename transformer are bound to its target.
  (define (renaming? one)
    (and (eq? (defined-kind one) 'macro) (not (equal? (key-here (defined-name one) (defined-phase one)) (defined-key one)))))
  (define exported? (or (and (memq #f olds) (summary-open? (summary-of module))) (ormap renaming? (outline-defines outline))))
  (define serving? (serves-macros? module))
  ;; A form of an included file is not in the source, and comes from the saved file.
  (unless (ormap (λ (old) (and old (outline-file old) (not (equal? (outline-file old) path)) (includer-of (outline-file old)))) olds)
    (replace-forms! module
                    (cons (outline-digest outline)
                          (for/list ([old (in-list olds)] #:when (and old (pair? (definitions-of old)))) (outline-digest old)))
                    (list form)))
  (note-patched! path)
  (when (or exported? serving? (ormap compiled-in? (cons outline olds)))
    (when (syncing?) (take-saved-text! path))
    (if (or exported? serving?) (refresh-soon! path) (outdate! path))))
