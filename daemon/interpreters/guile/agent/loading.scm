;;; Loads one file of the project, from the cache or by compiling it.

(define-module (lispmux loading)
  #:use-module (ice-9 match)
  #:use-module (lispmux batches)
  #:use-module (lispmux cache)
  #:use-module (lispmux compiler)
  #:use-module (lispmux keys)
  #:use-module (lispmux modules)
  #:use-module (lispmux parts)
  #:use-module (lispmux progress)
  #:use-module (lispmux project)
  #:use-module (lispmux reading)
  #:use-module (lispmux request)
  #:use-module (lispmux sources)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:export (load-file! apart))

(define (apart thunk)
  "Call THUNK to load a file, which is no part of the form that is being expanded."
  (outside-attempt (lambda () (unwatched thunk))))

;;; Where batches come from.  Each gives a procedure like that of `batch-maker'.

(define (note-batch! file batch)
  (for-each (lambda (module)
              (for-each (lambda (file) (note-file! module file)) (cons file (batch-includes batch))))
            (batch-modules batch)))

(define (from-cache file batches warn!)
  (lambda (on-form)
    (match batches
      (() (values #f #t))
      ((batch . rest)
       (set! batches rest)
       (for-each (lambda (file) (note-text! file (source-text file))) (batch-includes batch))
       (warn! (batch-warnings batch))
       (values batch (null? rest))))))

(define (save-batches! file text context batches)
  (when (every (compose pair? batch-code) batches)
    (save-cached! file text context
                  (append (append-map batch-modules batches)
                          (filter-map (compose named-module car) (append-map batch-meanings batches)))
                  (map (match-lambda ((code steps meanings . rest) (cons* code steps (pack-meanings meanings) rest)))
                       batches))))

(define (from-text file text context style warn!)
  (define next-batch (batch-maker text file style))
  (define batches '())
  (lambda (on-form)
    (call-with-values (lambda () (next-batch on-form))
      (lambda (batch last?)
        (when batch
          (set! batches (cons batch batches))
          (note-batch! file batch)
          (warn! (batch-warnings batch)))
        ;; Before the last has run, for it may never end.
        (when (and last? context) (save-batches! file text context (reverse batches)))
        (values batch last?)))))

(define (starts-with-header? text)
  (false-if-exception (header-form? (car ((form-reader text))))))

(define (batch-source file text again? dependency? style)
  (let ((context (and (not (eq? style 'debug))
                      (context-of file (and (not (starts-with-header? text)) (current-module))))))
    (match (and context (cached file text context))
      (#f (from-text file text (and (not again?) context) style
                     (if dependency? (lambda (warnings) (count-warnings! file warnings)) report-warnings!)))
      (batches (from-cache file batches (if dependency? (const #f) report-warnings!))))))

;;; Loading

(define (start-over! file text)
  "Prepare the modules that hold an earlier text of FILE."
  (define defined-later? (later-definitions text))
  (for-each (lambda (module)
              (when (member (real-name file) (map real-name (files-of module)))
                (alter! module)
                (warn-if-precompiled! module)
                ;; A macro that has become a function would still expand in the forms above it.
                (module-for-each (lambda (name variable)
                                   (when (and (macro? (local-value module name)) (defined-later? name))
                                     (variable-unset! variable)))
                                 module)))
            (all-modules)))

(define* (load-file! file #:key asked? dependency? debug?)
  "Load FILE as `load' does.  If it was ASKED? for, the reply tells how far it came.  Of a DEPENDENCY?, warnings are
only counted, and only when it is compiled."
  (define text (source-text file))
  (define position (noted 'position))
  (define earlier (loaded-print file))
  (define style (cond (debug? 'debug) ((stock-file? file) 'stock) (else 'live)))
  (define (run)
    (call-with-values (lambda ()
                        (run-batches! file text (batch-source file text earlier dependency? style)
                                      (lambda (batch) (note-batch! file batch))
                                      asked? (eq? style 'stock)))
      (lambda results
        (note! 'position position)
        (apply values results))))
  (note! 'lasting #t)
  (when %load-hook (%load-hook file))
  (when (and earlier (not (eqv? earlier (print-of text)))) (start-over! file text))
  (note-text! file text)
  (parameterize ((user-modules-declarative? (eq? style 'stock))
                 (current-warning-port (current-error-port)))
    (apart (lambda () (save-module-excursion run)))))
