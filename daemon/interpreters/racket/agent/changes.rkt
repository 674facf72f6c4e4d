#lang racket/base
;; The forms of a region that mean something only to a whole module, and so are compiled with its file.

(require racket/list
         "channel.rkt"
         "compiler.rkt"
         "declarations.rkt"
         "definers.rkt"
         "errors.rkt"
         "gates.rkt"
         "keys.rkt"
         "modules.rkt"
         "names.rkt"
         "outline.rkt"
         "patches.rkt"
         "pieces.rkt"
         "reporting.rkt"
         "request.rkt"
         "sources.rkt"
         "structures.rkt")

(provide declared-outline note-declared-outlines! change-exports! change-submodule! needs-module? run-in-declaration!
         wrapped-form? sync-unrun!)

;; The outline of a form that is in the module's declaration, or #f.
(define (declared-outline module form)
  (define summary (summary-of module))
  (define digest (form-digest form))
  (define equals (if summary (filter (λ (one) (equal? (outline-digest one) digest)) (vector->list (summary-outlines summary))) '()))
  (or (findf (λ (one) (eqv? (outline-line one) (syntax-line form))) equals) (and (pair? equals) (car equals))))

(define (note-declared-outlines! module forms)
  (for ([form (in-list forms)])
    (define-values (name body _rebuild) (container-of form))
    (define outline (and (not body) (running-namespace module) (declared-outline module form)))
    (cond
      [body (note-declared-outlines! (if name (submodule-of module name) module) body)]
      [outline (note-outline! (outline-at outline form))])))

;; Declares the saved file, unless that has been done.
(define (declare-saved! path)
  (call-editing path (λ ()
                       (take-saved-text! path)
                       (when (outdated? path) (redeclare! path)))))

;;; Exports

;; `forms` are `provide` forms. With the file's `text`, they take the place of the module's old ones.
(define (change-exports! module forms message)
  (define path (root-of module))
  (define text (field message 'text))
  (note! 'lasting #t)
  (cond
    [(andmap (λ (form) (declared-outline module form)) forms) (void)]
    [(not (declared-file? path))
     (warn! "exports can be changed live only in a file of the project." (noted 'position))]
    [(syncing?) (declare-saved! path)]
    [else (call-editing path (λ ()
                               (if text (replace-exports! module text) (replace-forms! module '() forms))
                               (redeclare! path #:fallback (λ () text))))])
  (for* ([form (in-list forms)] [outline (in-value (declared-outline module form))] #:when outline)
    (record! outline)
    (note-outline! (outline-at outline form))))

;;; Submodules

(define (change-submodule! module form message)
  (define-values (name _body _rebuild) (container-of form))
  (define path (root-of module))
  (define (declare) (declare-submodule! (submodule-of module name) (field message 'text)))
  (unless name (raise-syntax-error #f "bad syntax" form))
  (unless (and (declared-file? path) (field message 'text))
    (refuse 'usage "a submodule is compiled with its file. Put it there, and use send-region or load."))
  (note! 'lasting #t)
  (if (field message 'replay) (call-sparing-file path declare) (call-sparing-main declare))
  (note-declared-outlines! module (list form)))

;;; Other forms

;; Whether a form that the REPL has refused may yet do in a module.
(define (needs-module? module form raised)
  (and (exn:fail:syntax? raised)
       (summary-of module)
       (declared-file? (root-of module))
       (or (syncing?) (wrong-context? raised) (declared-outline module form))))

;; Whether a form of the file has nothing to do, since its language has made it part of something else. One that has
;; been edited would define a name that nothing uses.
(define (wrapped-form? module form message)
  (define summary (summary-of module))
  (and summary
       (summary-wrapped? summary)
       (field message 'file)
       (or (field message 'sync) (pair? (definitions-in form)))
       (or (and (not (field message 'renew)) (declared-outline module form))
           (refuse 'usage "the language of this file wraps its forms, so they cannot be changed one by one. Load the file."))))

(define (wrong-context? raised)
  (regexp-match? #px"^(?:[^\n]*:\\d+:\\d+: )?[^\n/]*(module|top.level|[Dd]uplicate type)" (exn-message raised)))

;; `raised` is the REPL's error, which is the better one if the file does not compile for some other reason.
(define (run-in-declaration! module form raised)
  (define path (root-of module))
  (define digest (form-digest form))
  (define (edit!)
    (define olds (filter-map (λ (seeming) (definer-of (key-of module (definition-name seeming)))) (definitions-in form)))
    (replace-forms! module (cons digest (map outline-digest olds)) (list form)))
  (define (sent? name outline)
    (and outline (equal? name module) (equal? (outline-digest outline) digest)))
  (define standing (and (declared-outline module form) (unchanged-outline module digest)))
  (note! 'lasting #t)
  (unless (and standing (not (outline-effects? standing)))
    (with-handlers* ([(λ (other) (and (exn:fail:syntax? other) (not (wrong-context? raised)))) (λ (_) (raise raised))])
      (call-editing path (λ ()
                           (if (syncing?) (take-saved-text! path) (edit!))
                           (redeclare! path #:runs? sent?)))))
  (note-declared-outlines! module (list form)))

;; In a sync, nothing runs in a module that has not.
(define (sync-unrun! module forms)
  (define path (root-of module))
  (if (syncing?) (declare-saved! path) (refresh! path))
  (for* ([form (in-list forms)] [outline (in-value (declared-outline module form))] #:when (and outline (path? module)))
    (note-outline! (outline-at outline form))))
