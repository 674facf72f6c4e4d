;;; The project's files that a joined program has loaded by itself, which `sync' must know of.

(define-module (lispmux survey)
  #:use-module (ice-9 match)
  #:use-module (lispmux channel)
  #:use-module (lispmux imports)
  #:use-module (lispmux modules)
  #:use-module (lispmux private)
  #:use-module (lispmux project)
  #:use-module (lispmux reading)
  #:use-module (lispmux sketches)
  #:use-module (lispmux sources)
  #:use-module (lispmux warnings)
  #:use-module (srfi srfi-1)
  #:use-module (system vm program)
  #:export (watch-modules! survey-due? survey! tell-of-frozen!))

;;; Which files

(define (located name)
  "Return the project's file that Guile knows as NAME, or #f."
  (let ((file (and (string? name)
                   (and=> (or (%search-load-path name) (and (file-exists? name) name)) plain-name))))
    (and file (project-file? file) file)))

(define (compiled-files module)
  (let ((names (module-map (lambda (name variable)
                             (let ((value (local-value module name)))
                               (and (program? value) (match (program-sources value) (((_ file . _) . _) file) (_ #f)))))
                           module)))
    (filter-map located (delete-duplicates names))))

(define (files-in module compiled)
  (let ((own (located (if (eq? module top-level) (car (append (program-arguments) '(#f))) (module-filename module)))))
    ;; A procedure may only have been given a second name here.
    (define (its-own? file)
      (not (any (lambda (other) (equal? (located (module-filename other)) file)) (project-modules))))
    (append (filter its-own? (delete own compiled))
            (if (and own (or (not (eq? module top-level)) (script? own))) (list own) '()))))

(define (script? file)
  "The first argument may also be Guile itself, or a script that declares a module."
  (and (not (any (lambda (module) (equal? (located (module-filename module)) file)) (project-modules)))
       (false-if-exception (not (string-index (file-text file) #\nul)))))

(define (project-modules)
  (filter (lambda (module) (located (module-filename module))) (all-modules)))

(define (imported-first modules)
  (define seen '())
  (define (visit module done)
    (cond
     ((or (memq module seen) (not (memq module modules))) done)
     (else (set! seen (cons module seen))
           (cons module (fold visit done (filter-map (compose named-module module-name) (module-uses module)))))))
  (reverse (fold visit '() modules)))

;;; What ran

(define started
  (match (gettimeofday)
    ((seconds . microseconds)
     (- (+ seconds (/ microseconds 1000000)) (/ (get-internal-real-time) internal-time-units-per-second)))))

(define (saved-since-start? file)
  "Guile keeps no record of a text, so only an older file is known to be the one that ran."
  (let ((status (stat file)))
    (or (>= (+ (stat:mtime status) (/ (stat:mtimensec status) 1000000000)) started)
        (>= (stat:ctime status) started))))

(define (report-file! file module frozen?)
  (let* ((text (file-text file))
         (doubt? (or (saved-since-start? file) (object-property module 'lispmux-altered?))))
    (note-text! file text)
    (note-file! module file)
    (mark-running! module)
    (unless (equal? file (located (module-filename module))) (set-host! file module))
    (when doubt? (alter! module))
    (send! 'ran `((id . 0) (file . ,file) (whole . #t) (doubtful . ,doubt?) (since . ,(round (* 1000 started)))
                  (forms . ,(list->vector (sketch-file text file module #:frozen? frozen? #:doubt? doubt?)))))))

(define (report-module! module)
  (let* ((compiled (compiled-files module))
         (files (remove loaded-print (files-in module compiled)))
         (frozen? (and (pair? files) (pair? compiled) (module-declarative? module))))
    (when frozen? (set! (precompiled? module) #t))
    (for-each (lambda (file) (false-if-exception (report-file! file module frozen?))) files)))

(define (tell-of-frozen!)
  (match (map module-text (filter precompiled? (all-modules)))
    (() #f)
    ((name . more)
     (send! 'notice
            `((id . 0)
              (message . ,(string-append
                           "Guile compiled " name (if (null? more) "" (simple-format #f " and ~a more" (length more)))
                           " as if nothing there would change. A running loop or a stored procedure will keep its old"
                           " code, and a set! may not be seen. To prevent that, give a module #:declarative? #f.")))))))

(define due? #t)

(define (survey-due?)
  due?)

(define (survey!)
  (when due?
    (set! due? #f)
    (for-each report-module! (append (imported-first (project-modules)) (list top-level)))))

(define (watch-modules! wake!)
  "Have WAKE! called when the program begins to load another module."
  (define (defined module)
    (unless (serving?) (set! due? #t) (wake!)))
  (add-hook! module-defined-hook defined)
  (on-leaving! (lambda ()
                 (remove-hook! module-defined-hook defined)
                 ;; For the next guest, which has modules of its own.
                 (for-each (lambda (module) (set-object-property! module 'lispmux-altered? #t))
                           (filter altered? (all-modules))))))
